# Synthetic recordings of two adults. Each one's model is fitted on two conditions, and tried on the third.
version: 1
study: Tidal volume without a mouthpiece (synthetic)
population: adult
golden: ../../golden/impedance

setups:
  impedance:
    channels: {lead1: {}, lead2: {}, lead3: {}, lead4: {}, spirometer: {}, ecg: {}}
    analyses:
      breaths: {impedance: [lead1, lead2, lead3, lead4]}
      beats: {ecg: ecg}
      calibration: {spirometer: spirometer, type: ticks, fit_on: [quiet, deep]}

recordings:
  - files: "data/{subject}/{condition}.DAT"
