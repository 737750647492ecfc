inputs:
  a: { distribution: uniform, min: 1, max: 3, unit: kN }
  b: { distribution: uniform, min: 0, max: 1 }
model:
  formula: { u: a * t + b, sum: a + b }
axes:
  u: { name: t, values: [0, 0.5, 2] }
tolerance: 1e-6
