# A synthetic recording of a sleeper with one long apnoea, a swallow in it, and a fan in the room.
version: 1
study: Apnoea from breath sounds (synthetic)
population: adult
golden: ../../golden/throat-microphone

setups:
  microphones:
    channels:
      throat: {from: 1, unit: full scale}
      room: {from: 2}
    analyses:
      breaths: {sound: throat, ambient: room}
      apnoea: {alarm: true}
      spectrum: {channels: [throat], size: 256, window: parzen}

recordings:
  - files: "data/{subject}.wav"
    labels: {breaths: "data/{subject}-breaths.csv"}  # the simulator's onsets
