// The files that `init --equation` writes.

const diffusion = `# −∇·(coefficient ∇u) + reaction u = source. Formulas use x, y and z.
title: A heated plate
equation: diffusion
mesh: { box: [[0, 2], [0, 1]] } # or a Gmsh file, as in mesh: plate.msh

# Every datum may be a number, a formula, a law, a random field, or these by region.
coefficient:
  distribution: lognormal
  mean: 1
  sd: 0.1
  covariance: gaussian # or exponential, matern, or a formula in r
  length: 1.5
source: 10 * exp(-((x - 0.5)^2 + (y - 0.5)^2) / 0.05)

# A box has left, right, bottom and top. Nothing flows where no condition is given.
boundaries:
  left: { value: 20 }
  right: { transfer: 3, ambient: { distribution: normal, mean: 20, sd: 0.5 } }
  # top: { inflow: 1 }

probes:
  heater: [0.5, 0.5]
tolerance: 0.02
`;

const darcy = `# flux = −permeability ∇pressure, and ∇·flux = source. Formulas use x, y and z.
title: Flow through an aquifer
equation: darcy
mesh: { box: [[0, 200], [0, 100]] } # or a Gmsh file, as in mesh: aquifer.msh

# Every datum may be a number, a formula, a law, a random field, or these by region.
permeability:
  mu: log(1e-4) # the mean of its logarithm
  sigma: 0.5 # and the standard deviation of that
  covariance: gaussian # or exponential, matern, or a formula in r
  length: 150
# anisotropy: [1, 0.1]

# A box has left, right, bottom and top. Nothing flows where no condition is given.
boundaries:
  left: { pressure: 12 }
  right: { pressure: 10 }
  # top: { inflow: 1e-7 }

probes:
  well: [120, 40]
tolerance: 0.02
`;

const fokkerPlanck = `# Each state obeys d(state) = drift dt + noise dW. Formulas use the states and t.
title: A noisy oscillator
equation: fokker-planck
parameters: { damping: 0.5 }

states:
  x:
    min: -6 # wide enough for the density to vanish
    max: 6
    drift: v
    initial: { distribution: normal, mean: 1, sd: 0.5 }
    # boundary: periodic, reflecting or absorbing
  v:
    min: -6
    max: 6
    drift: -x - damping * v
    noise: 1
    initial: { distribution: normal, mean: 0, sd: 0.5 }

time: 2 # without time and initial, the density in the long run
regions:
  right: { x: { min: 0 } }
tolerance: 1e-3
`;

/** By the kind of equation. */
export const equationTemplates = { diffusion, darcy, 'fokker-planck': fokkerPlanck };
