# The neonatal bedside rig: seven channels streamed from a DT2821. The scales depend on your amplifiers.
version: 1
name: b07-baseline
device: {driver: comedi, path: /dev/comedi0, reference: differential}
duration_s: 600
rate_hz: 1000
channels:
  - {input: 0, name: flow, range: [-10, 10], unit: L/min, calibration: {value: 3}}
  - {input: 1, name: pes, range: [-10, 10], unit: cmH2O, calibration: {value: 10}}
  - {input: 2, name: pao, range: [-10, 10], unit: cmH2O, calibration: {value: 10}}
  - {input: 3, name: ribcage, range: [-10, 10]}
  - {input: 4, name: abdomen, range: [-10, 10]}
  - {input: 5, name: diaphragm, range: [-10, 10], unit: uV, scale: 80}
  - {input: 6, name: ecg, range: [-10, 10], unit: mV, scale: 0.2}
alarm: {channel: flow, population: neonate}
