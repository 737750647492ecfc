inputs:
  a: { distribution: lognormal, mean: 2, cv: 10%, shift: 1 }
  b: { distribution: normal, mean: 0, sd: 1 }
  soil: { distribution: categorical, values: [clay, sand], probabilities: [0.25, 0.75] }
correlations: { kind: copula, copula: student, dof: 5, pairs: [[a, b, 0.9]] }
model:
  formula: a + if(soil == 'sand', 2 * b, b)
tolerance: 1e-6
