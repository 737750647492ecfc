title: A cooling cup
inputs:
  start: { distribution: uniform, min: 60, max: 100 }
  room: { distribution: normal, mean: 20, sd: 3 }
  rate: { distribution: lognormal, mu: -3, sigma: 1 }
model:
  formula:
    after 2 min: room + (start - room) * exp(-2 * rate)
    after 5 min: room + (start - room) * exp(-5 * rate)
    after 10 min: room + (start - room) * exp(-10 * rate)
    after 20 min: room + (start - room) * exp(-20 * rate)
    after 40 min: room + (start - room) * exp(-40 * rate)
data:
  values: [80.1, 72.9, 61.4, 46.8, 31.0] # or a CSV file
  sd: 0.3
