title: Seepage through a layered bank
equation: darcy
mesh: { box: [[0, 60], [0, 20]] }
permeability: # m/day
  mu: log(2)
  sigma: 0.4
  covariance: gaussian
  length: [80, 25]
anisotropy: [1, 0.2]
boundaries:
  left: { pressure: 18 } # head in m
  right: { pressure: 15 }
  top: { inflow: 0.002 } # rain, in m/day
probes:
  well: [30, 5]
