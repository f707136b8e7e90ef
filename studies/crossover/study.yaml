# Synthetic recordings of three adults, who cycle at rising loads on a drug and on placebo, in either order.
version: 1
study: A bronchodilator in exercise (synthetic)
population: adult
golden: ../../golden/crossover
factors: {condition: [placebo, drug], visit: []}
baseline: {segment: rest, columns: [ve_ml_per_min, pdi_max_mean, spo2_average]}

setups:
  ergometer:
    channels:
      flow: {from: Flow}
      pes: {from: Pes, delay_s: 0.03}  # the balloon catheter answers late
      pga: {from: Pga, delay_s: 0.03, lowpass_hz: 4}
      pdi: {formula: -pes + pga}  # in the unit of pes, though pga is in kPa
      spo2: {from: SpO2}
    analyses:
      breaths: {flow: flow}
      mechanics: {pes: pes}
      measure: {channels: [pdi, spo2]}

recordings:
  - table: log.csv
    segments:
      rest: [0, "1:00"]
      stage: {each: "* W", to: recovery, last_s: 30}

overrides:
  - where: {subject: p02, visit: 2}  # the flow head was plugged in backwards
    channels: {flow: {invert: true}}
