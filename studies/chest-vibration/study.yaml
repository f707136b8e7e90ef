# Synthetic recordings of two adults: one as a value a line, and one as two ILS-IEEE files. The second lacks a trough.
version: 1
study: The heart's pattern on the chest wall (synthetic)
population: adult
golden: ../../golden/chest-vibration

setups:
  lines:
    read: {format: text, rate_hz: 150, channel_count: 2}
    channels:
      wall: {from: 1, unit: counts}
      ecg: {from: 2}
    analyses: &analyses
      beats: {ecg: ecg}
      beat_average: {channel: wall}
      spectrum: {channels: [wall], size: 256}
  ils:
    read: {format: ils-ieee, rate_hz: 150}
    channels:
      wall: {from: 1, unit: counts}
      ecg: {file: "data/{subject}.ecg", from: 1}
    analyses: *analyses

recordings:
  - files: "data/{subject}.txt"
    setup: lines
  - files: "data/{subject}.wall"
    setup: ils
