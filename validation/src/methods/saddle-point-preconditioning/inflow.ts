// A prescribed inflow through a tensor permeability.
import * as fem from '@ranktrain/fem';
import { solveDarcy } from '@ranktrain/sg-fem/saddle-point';
import { absolute, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

/**
 * With T = exp(σξ)K and u = 0 on the right, the flux is certain, and the pressure is
 * exp(−σξ) (1 − x₁) cos 2x₂.
 */
function tiltedLayers(): Figure[] {
  const [K, σ] = [
    [
      [3, 1],
      [1, 2],
    ],
    0.3,
  ];
  const u = ([x, y]: fem.Point): number => (1 - x) * Math.cos(2 * y);
  const q = ([x, y]: fem.Point): number[] =>
    K.map((row) => fem.inner(row, [Math.cos(2 * y), 2 * (1 - x) * Math.sin(2 * y)]));
  const [coarse, fine] = [6, 12].map((n) => {
    const mesh = fem.boxMesh([n, n]);
    const { pressure, flux } = solveDarcy(
      {
        mesh,
        permeability: { logMean: 0, modes: [σ], anisotropy: K },
        source: (x) => 4 * K[1][1] * u(x) - 4 * K[0][1] * Math.sin(2 * x[1]),
        pressure: { right: 0 },
        inflow: { left: (x) => q(x)[0], bottom: (x) => q(x)[1], top: (x) => -q(x)[1] },
      },
      { degree: 4 },
    );
    const norm = (f: (at: fem.At) => number): number => Math.sqrt(fem.integrate(mesh, f));
    return {
      pressure: norm((at) => (at.field(pressure.mean).value - Math.exp(σ ** 2 / 2) * u(at.x)) ** 2),
      flux: norm((at) =>
        q(at.x).reduce((sum, qa, a) => sum + (at.field(flux.mean).value[a] - qa) ** 2, 0),
      ),
      variance: fem.integrate(mesh, (at) => at.field(pressure.variance).value),
      outflow: fem.integrate(mesh, (at) => fem.inner(at.field(flux.mean).value, at.normal), {
        boundary: 'right',
      }),
    };
  });
  const square = (1 / 2 + Math.sin(4) / 8) / 3;
  return [
    absolute('order of the mean pressure', Math.log2(coarse.pressure / fine.pressure), 1, 0.1),
    absolute('order of the mean flux', Math.log2(coarse.flux / fine.flux), 1, 0.1),
    relative('∫Var u', fine.variance, Math.exp(σ ** 2) * Math.expm1(σ ** 2) * square, 2e-2),
    relative('outflow', fine.outflow, (K[0][0] * Math.sin(2)) / 2, 1e-6),
  ];
}

/** A uniform flux q through the resistivity R(y) has the pressure −x·R(y)q, which RT0–P0 holds exactly. */
function affineTensor(): Figure[] {
  const mesh = fem.boxMesh([3, 3]);
  const { pressure } = solveDarcy(
    {
      mesh,
      resistivity: {
        mean: [2, 5],
        modes: [
          [0.5, 0],
          [
            [0.3, 0],
            [0, 2],
          ],
        ],
      },
      pressure: { right: 1 },
      inflow: { left: 2 },
    },
    { degree: 1, tolerance: 1e-10 },
  );
  return [
    relative(
      '∫E[u]',
      fem.integrate(mesh, (at) => at.field(pressure.mean).value),
      1 + 2,
      1e-8,
    ),
    relative(
      'Var u at x₁ = 2/9',
      fem.evaluate(pressure.variance, [[2 / 9, 1 / 9]])[0],
      ((2 * 7) / 9) ** 2 * ((0.25 + 0.09) / 3),
      1e-7,
    ),
  ];
}

export const inflowProblems: Problem[] = [
  {
    name: '5. An inflow through a lognormal tensor',
    source: 'a manufactured solution',
    tier: 'quick',
    run: tiltedLayers,
  },
  {
    name: '6. An inflow through an affine tensor',
    source: 'closed form',
    tier: 'quick',
    run: affineTensor,
  },
];
