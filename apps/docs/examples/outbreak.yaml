title: An outbreak, day by day
inputs:
  contact: { distribution: lognormal, mean: 0.4, cv: 10%, unit: 1/day }
  illness: { distribution: uniform, min: 6, max: 9, unit: days }
  seeded: { distribution: log-uniform, min: 2e-4, max: 2e-3 }
model:
  module: ./outbreak.mjs
axes:
  ill: { name: day, from: 0, to: 100, count: 201 }
tolerance: 1e-2
