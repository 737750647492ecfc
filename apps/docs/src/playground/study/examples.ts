/** The studies to pick from, by what a menu calls them. The first greets a newcomer. */
export const examples: Readonly<Record<string, string>> = {
  'A study': `title: A cantilever
inputs:
  load: { distribution: normal, mean: 1000, sd: 50 }
  width: { distribution: uniform, min: 0.1, max: 0.2 }
  E: { distribution: lognormal, mu: 25, sigma: 0.1 }
model:
  formula: load / (E * width^4)
tolerance: 1e-5
`,
  'Correlated inputs': `title: A footing on sand
inputs:
  friction: { distribution: normal, mean: 33, sd: 2, min: 25, max: 41, unit: deg }
  weight: { distribution: normal, mean: 18, sd: 1, unit: kN/m³ }
  depth: { distribution: uniform, min: 0.8, max: 1.2, unit: m }
correlations:
  kind: spearman
  pairs: [[friction, weight, 0.6]] # dense sand is both heavy and strong
model:
  formula:
    capacity: weight * depth * exp(pi * tan(friction * pi / 180)) * tan(pi / 4 + friction * pi / 360)^2
thresholds: [300]
tolerance: 1e-3
`,
  'A rare event': `title: A steel tie
inputs:
  load: { distribution: gumbel, mean: 400, sd: 60, unit: kN }
  strength: { distribution: lognormal, mean: 330, cv: 10%, unit: MPa }
  d: { distribution: normal, mean: 60, sd: 1, unit: mm }
model:
  formula:
    stress: 4000 * load / (pi * d^2)
events:
  failure: stress > strength
`,
  'A curve': `title: A damped oscillator
inputs:
  stiffness: { distribution: lognormal, mean: 40, cv: 5%, unit: N/m }
  mass: { distribution: normal, mean: 1, sd: 0.02, unit: kg }
  damping: { distribution: uniform, min: 0.4, max: 1.2, unit: 1/s }
model:
  formula:
    sway: exp(-damping * t) * cos(sqrt(stiffness / mass) * t)
axes:
  sway: { name: t, from: 0, to: 3, count: 91 }
tolerance: 1e-3
`,
  'A calibration': `title: A cooling cup
inputs: # what was believed before the measurements
  start: { distribution: uniform, min: 60, max: 100 }
  room: { distribution: normal, mean: 20, sd: 3 }
  rate: { distribution: lognormal, mu: -3, sigma: 1 }
model:
  formula:
    after 2 min: room + (start - room) * exp(-2 * rate)
    after 10 min: room + (start - room) * exp(-10 * rate)
    after 20 min: room + (start - room) * exp(-20 * rate)
    after 40 min: room + (start - room) * exp(-40 * rate)
data:
  values: [80.1, 61.4, 46.8, 31.0]
  sd: 0.3
`,
};
