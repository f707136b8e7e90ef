# The chest vibration rig: a microwave interferometer and an ECG, streamed from a DASH-16. The inputs and their range are examples: set your own.
version: 1
name: v01-rest
device: {driver: comedi, path: /dev/comedi0}
duration_s: 70
rate_hz: 150
channels:  # this board needs consecutive inputs on one range
  - {input: 0, name: wall, range: [-5, 5]}
  - {input: 1, name: ecg, range: [-5, 5]}
