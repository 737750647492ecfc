title: A pendulum in a gusty wind
equation: fokker-planck
parameters: { damping: 0.5, torque: 0.4 }
states:
  angle:
    min: -pi
    max: pi
    boundary: periodic
    drift: speed
    initial: { distribution: normal, mean: 0, sd: 0.4 }
  speed:
    min: -5
    max: 5
    drift: torque - sin(angle) - damping * speed
    noise: 0.7
    initial: { distribution: normal, mean: 0, sd: 0.5 }
time: 4
regions:
  forward: { speed: { min: 0 } }
  overhead: cos(angle) < 0
exits:
  slow: { speed: { min: -2, max: 2 } }
