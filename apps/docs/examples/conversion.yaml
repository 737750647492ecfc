title: Time to convert a batch
posterior: rates
inputs:
  T: { distribution: normal, mean: 303, sd: 0.5 }
model:
  formula: (1.8 + K * log(10)) / (Vmax * exp(-E / 0.008314 * (1/T - 1/298))) * 3600
tolerance: 0.01
