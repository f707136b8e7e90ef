# The throat rig's alarm, on a synthetic recording with one long apnoea. It is for research, and is no medical monitor.
# For a microphone, write `device: {driver: audio}` and add the card's `rate_hz`.
version: 1
name: t01-night
device: {driver: replay, file: ../throat-microphone/data/t01.wav, speed: 4}
channels:
  - {input: 0, name: throat}
  - {input: 1, name: room}
alarm: {channel: throat, population: adult, source: sound}
