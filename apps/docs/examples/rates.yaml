title: An enzyme's rate
inputs:
  Vmax: { distribution: uniform, min: 10, max: 1000 }
  K: { distribution: lognormal, mu: -2, sigma: 2 }
  E: { distribution: uniform, min: 0, max: 150 } # kJ/mol
model:
  formula:
    rate: Vmax * S / (K + S) * exp(-E / 0.008314 * (1/T - 1/298))
data:
  values: rates.csv
  conditions: [S, T]
  sd: unknown
predict:
  S: [0.05, 0.1, 0.2, 0.5, 1, 2]
  T: [310, 310, 310, 310, 310, 310]
