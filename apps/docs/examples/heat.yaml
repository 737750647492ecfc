title: A plate around a hot pipe
equation: diffusion
mesh: plate.msh
coefficient: # W/(m K)
  distribution: lognormal
  mean: 45
  sd: 4.5
  covariance: gaussian
  length: 1
boundaries:
  hole: { inflow: 2000 } # W/m²
  end:
    transfer: { distribution: uniform, min: 80, max: 120 } # W/(m² K)
    ambient: 293
probes:
  pipe: [0.49, 0.5]
  corner: [2, 1]
