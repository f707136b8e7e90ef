# The impedance rig: a CIO-DAS08 that switches four leads through port B of its 8255, 10 ms each.
# The inputs, the gain and the codes of leads 1 to 3 are the rig's. Lead 4's codes and the switch's line are examples: set your own.
version: 1
name: a01-quiet
device: {driver: comedi, path: /dev/comedi0}
settle_s: 15
duration_s: 90
channels:  # this board cannot tell its range
  - {input: 2, name: spirometer, range: [-5, 5]}
  - {input: 0, name: lead1, range: [-5, 5]}
  - {input: 0, name: lead2, range: [-5, 5]}
  - {input: 0, name: lead3, range: [-5, 5]}
  - {input: 0, name: lead4, range: [-5, 5]}
  - {input: 1, name: ecg, range: [-5, 5]}
schedule:
  period_ms: 40
  marker: {subdevice: 2, line: 0}  # the event switch
  steps:
    - {at_ms: 0, write: {subdevice: 4, line: 0, value: 10}}  # the gain, on port A
    - {at_ms: 0, write: {subdevice: 4, line: 8, value: 222}}
    - {at_ms: 1, read: spirometer}
    - {at_ms: 3, write: {subdevice: 4, line: 8, value: 223}}
    - {at_ms: 5, read: ecg}
    - {at_ms: 7, read: lead1}
    - {at_ms: 10, read: ecg}
    - {at_ms: 10, write: {subdevice: 4, line: 8, value: 222}}  # the lead's own code closes it
    - {at_ms: 10, write: {subdevice: 4, line: 8, value: 156}}
    - {at_ms: 13, write: {subdevice: 4, line: 8, value: 157}}
    - {at_ms: 15, read: ecg}
    - {at_ms: 17, read: lead2}
    - {at_ms: 20, read: ecg}
    - {at_ms: 20, write: {subdevice: 4, line: 8, value: 156}}
    - {at_ms: 20, write: {subdevice: 4, line: 8, value: 146}}
    - {at_ms: 21, read: spirometer}
    - {at_ms: 23, write: {subdevice: 4, line: 8, value: 147}}
    - {at_ms: 25, read: ecg}
    - {at_ms: 27, read: lead3}
    - {at_ms: 30, read: ecg}
    - {at_ms: 30, write: {subdevice: 4, line: 8, value: 146}}
    - {at_ms: 30, write: {subdevice: 4, line: 8, value: 136}}
    - {at_ms: 33, write: {subdevice: 4, line: 8, value: 137}}
    - {at_ms: 35, read: ecg}
    - {at_ms: 37, read: lead4}
    - {at_ms: 40, read: ecg}
    - {at_ms: 40, write: {subdevice: 4, line: 8, value: 136}}
