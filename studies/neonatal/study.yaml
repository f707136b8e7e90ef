# Synthetic recordings of three newborns. The third is from the older rig, whose files hold bare counts.
version: 1
study: Caffeine and breathing (synthetic)
population: neonate
subjects: subjects.csv
golden: ../../golden/neonatal

setups:
  codas:
    channels:
      flow: {from: Flow}
      pes: {from: Pes}
      pao: {from: Pao}
      ribcage: {from: Ribcage}
      abdomen: {from: Abdomen}
      diaphragm: {from: Diaphragm}
      ecg: {from: ECG}
    analyses: &analyses
      breaths: {flow: flow}
      mechanics: {pes: pes, pao: pao}
      chest_wall: {ribcage: ribcage, abdomen: abdomen}
      pressure_pair: {x: pes, y: pao}
      beats: {ecg: ecg}
      emg: {channels: [diaphragm], ecg: ecg}
      apnoea: {effort: [ribcage, abdomen]}
  asyst:
    read: {format: asyst, rate_hz: 1000, channel_count: 7}
    channels:
      flow: {from: 1, unit: L/min, calibrate: {zero: "{folder}/{subject}.ZER", known: "{folder}/{subject}.VAL", value: 3}}
      pes: {from: 2, unit: cmH2O, calibrate: {zero: "{folder}/{subject}.ZER", known: "{folder}/{subject}.VAL", value: 10}}
      pao: {from: 3, unit: cmH2O, calibrate: {zero: "{folder}/{subject}.ZER", known: "{folder}/{subject}.VAL", value: 10}}
      ribcage: {from: 4, unit: mL, scale: 0.01}
      abdomen: {from: 5, unit: mL, scale: 0.01}
      diaphragm: {from: 6, unit: uV, scale: 0.4}
      ecg: {from: 7, unit: mV, scale: 0.001}
    analyses: *analyses

recordings:
  - files: "data/{subject}/{condition}.wdq"
    setup: codas
  - files: "data/{subject}/{condition}.ASY"
    setup: asyst
