title: Stored study
inputs:
  a: { distribution: uniform, min: 1, max: 2 }
  b: { distribution: normal, mean: 0, sd: 1, truncate: { min: -2, max: 2 } }
  c: 3
model:
  formula: { area: a * b + c, square: a^2 }
tolerance: 1e-6
maxEvaluations: 200
thresholds: { area: [4] }
seed: 7
