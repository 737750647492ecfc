/** The built-in study, which `init` also writes. */
export const example = `# Run this with: ranktrain study FILE
title: Steel cantilever under an end load

# The inputs, each with its law. A plain number is a fixed input.
# Laws: uniform, log-uniform, normal, lognormal, beta, gamma, exponential,
# triangular, weibull, gumbel, gev, student, pareto, integer, poisson, binomial,
# discrete, categorical. Add min or max to truncate one. { samples: FILE } fits one.
inputs:
  load: { distribution: gumbel, mean: 4000, sd: 450 } # N
  length: { distribution: normal, mean: 2, sd: 0.01 } # m
  width: { distribution: uniform, min: 0.046, max: 0.054 } # m
  height: { distribution: triangular, min: 0.09, mode: 0.1, max: 0.11 } # m
  E: { distribution: lognormal, mean: 2.05e11, sd: 1e10 } # Pa
  density: 7850 # kg/m³

# Optional: inputs that depend on each other.
# correlations: { kind: spearman, pairs: [[width, height, 0.5]] }

# One formula, or several with names. In its place you can write one of
#   module: ./model.mjs          its default export maps { load, length, ... } to the outputs
#   command: [python3, model.py] inputs as JSON on stdin, outputs as JSON on stdout
#   python: model.py             its function model(load, length, ...) returns the outputs
#   url: http://localhost:4242   a UM-Bridge server
#   table: runs.csv              runs that are already made
model:
  formula:
    deflection_mm: 1000 * (4*load + 1.5*9.81*density*width*height*length) * length^3 / (E*width*height^3)
    stress_MPa: 1e-6 * (6*load + 3*9.81*density*width*height*length) * length / (width*height^2)

# Optional: the chance of exceeding these values.
thresholds:
  deflection_mm: [20]
  stress_MPa: [150]

# The error allowed, as a share of each output's standard deviation.
tolerance: 1e-4
# A cap on model runs, checks included.
maxEvaluations: 50000
# Go on around runs that fail, and report where they lie. The default is to stop.
failures: skip
# The most runs at once.
concurrency: 1
`;
