# Synthetic recordings of three beds. Each has one EMG channel and no ECG lead. The infant in bed 3 moves.
version: 1
study: Breaths from the diaphragm alone (synthetic)
population: neonate
golden: ../../golden/diaphragm-monitor

setups:
  monitor:
    read: {format: raw, rate_hz: 512, channel_count: 1}
    channels:
      diaphragm: {from: 1, unit: uV, scale: 0.25}
    analyses:
      breaths: {emg: diaphragm}
      # At 512 Hz the usual high band is out of reach.
      emg: {channels: [diaphragm], high_band_hz: [150, 250]}
      apnoea: {}

recordings:
  - files: "data/{subject}.raw"
