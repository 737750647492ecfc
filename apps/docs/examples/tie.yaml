title: A steel tie
inputs:
  load: { distribution: gumbel, mean: 400, sd: 60, unit: kN }
  strength: { distribution: lognormal, mean: 330, cv: 10%, unit: MPa }
  d: { distribution: normal, mean: 60, sd: 1, unit: mm }
  E: { distribution: normal, mean: 210000, sd: 8000, unit: MPa }
model:
  formula:
    stress: 4000 * load / (pi * d^2)
    stretch: 4000 * load / (pi * d^2) * 5000 / E
events:
  failure: stress > strength or stretch > 7.5
audit: 0 # treat the formula as if it were costly
