title: A timber joist
inputs:
  E: { samples: boards.csv }
  strength: { samples: boards.csv, distribution: weibull }
  load: { distribution: gumbel, mean: 1.5, cv: 20%, unit: kN/m }
  ends: { distribution: categorical, values: [pinned, clamped], probabilities: [90%, 10%] }
  span: { value: 4000, unit: mm }
correlations: { kind: spearman, samples: boards.csv }
groups: { timber: [E, strength] }
model:
  # A section of 60 by 200 mm. Each term is a share of its limit: stress, and a sag of span/200.
  formula:
    usage: >-
      load * span^2 / if(ends == 'pinned', 8, 12) / 4e5 / strength
      + load * span^3 * if(ends == 'pinned', 5, 1) / 384 / 4e10 / E * 200
thresholds: [1]
tolerance: 1e-3
