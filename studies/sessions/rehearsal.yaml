# A rehearsal with no hardware: it plays a synthetic recording.
version: 1
name: rehearsal
device: {driver: replay, file: ../neonatal/data/b01/baseline.wdq, speed: 1}
alarm: {channel: Flow, population: neonate}
