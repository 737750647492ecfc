title: A wall bracket under a load
inputs:
  load: { distribution: gumbel, mean: 5000, sd: 400 } # N
  height: { distribution: uniform, min: 480, max: 520 } # mm
  strut: { distribution: normal, mean: 20, sd: 0.2 } # diameter, mm
  tie: { distribution: normal, mean: 10, sd: 0.2 } # diameter, mm
  E: { distribution: lognormal, mean: 205000, sd: 8000 } # MPa
model:
  command: [ccx, bracket]
  templates: [bracket.inp]
  outputs:
    tip_mm: { file: bracket.dat, pattern: '^ +3 +\S+ +(\S+)' }
tolerance: 1e-3
concurrency: 2
