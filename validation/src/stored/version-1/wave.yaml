inputs:
  a: { distribution: uniform, min: 0, max: 1 }
  b: { distribution: normal, mean: 0, sd: 1 }
  c: { distribution: uniform, min: 1, max: 2 }
model:
  formula: cos(2 * a + 0.3 * b) * sqrt(c + a)
