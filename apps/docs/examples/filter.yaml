title: A low-pass filter with parts within tolerance
inputs:
  R: { distribution: normal, mean: 470, sd: 8 }
  L_mH: { distribution: uniform, min: 9, max: 11 }
  C_nF: { distribution: uniform, min: 85, max: 115 }
model:
  command: [ngspice, -b, filter.cir]
  templates: [filter.cir]
  outputs:
    cutoff_Hz: { pattern: '^f3\s*=\s*(\S+)' }
    gain_dB: { pattern: '^g2\s*=\s*(\S+)' }
failures: skip
tolerance: 1e-3
concurrency: 2
