import {
  createPatchSpace,
  type FlowOptions,
  type Patch,
  profile,
  solveFlow,
  solvePoisson,
} from '@ranktrain/qtt/tetrafem';
import { apply, dot, extrema, ones } from '@ranktrain/tt';
import { relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { onDisc } from './disc.js';
import { channel, mixer, ring, turnedRing } from './domains.js';

const source = 'independent: conforming sparse Q1 elements, with the same steps';

function poisson(bits: number, energy: number, peak: number, tier?: Problem['tier']): Problem {
  return {
    name: `1. Curved Poisson, n = ${2 ** bits}`,
    source,
    tier,
    run() {
      const space = createPatchSpace(ring, { bits });
      const { solution: u } = solvePoisson({ space, f: (x) => 1 + x }, { solver: 'train' });
      const { solution: plain } = solvePoisson({ space, f: (x) => 1 + x }, { solver: 'sparse' });
      const one = ones(space.shape);
      return [
        relative('area', dot(one, apply(space.mass, one)), 7.06858347, 1e-7),
        relative('uᵀSu', dot(u, apply(space.stiffness, u)), energy, 1e-6),
        relative(
          'uᵀSu, by sparse factors',
          dot(plain, apply(space.stiffness, plain)),
          energy,
          1e-6,
        ),
        relative('max u', extrema(u).largest.value, peak, 1e-6),
      ];
    },
  };
}

/** Bits, step and steps; then energy and inlet pressure for the printed scheme and for the constrained one. */
type Case = readonly number[];

/** Every step is on trains. With `published`, they have the paper's layout and solver. */
function flows(
  name: string,
  patches: Patch[],
  viscosity: number,
  [bits, step, steps, ...expected]: Case,
  { tier, published }: { tier?: Problem['tier']; published?: boolean } = {},
): Problem[] {
  return (['printed', 'constrained'] as const).map((scheme, k) => ({
    name: `${name}, n = ${2 ** bits}, ${steps} steps, ${scheme}${published ? ", the paper's trains" : ''}`,
    source,
    tier,
    run() {
      const space = createPatchSpace(patches, {
        bits,
        order: published ? 'patch-last' : undefined,
      });
      const flow = solveFlow(
        { space, viscosity, to: step * steps },
        { step, scheme, tolerance: 1e-8, solver: published ? 'binary' : 'train' },
      );
      return [
        relative('kinetic energy', flow.kineticEnergy, expected[2 * k], 1e-4),
        relative('mean inlet pressure', flow.inletPressure ?? NaN, expected[2 * k + 1], 1e-4),
      ];
    },
  }));
}

const shortChannel: Case = [3, 1e-2, 50, 0.519271153, 2.09892632, 0.513772098, 1.58445336];

function steadyMixer(name: string, options: FlowOptions): Problem {
  return {
    name: `3. T-mixer against the steady flow, ${name}`,
    source: 'independent: steady Taylor–Hood elements, and mass balance',
    tier: 'benchmark',
    run() {
      const space = createPatchSpace(mixer, { bits: 5 });
      const flow = solveFlow({ space, viscosity: 1, to: 0.02 }, { step: 5e-6, ...options });
      return [
        relative('kinetic energy', flow.kineticEnergy, 216.68984, 0.02),
        relative('mean inlet pressure', flow.inletPressure ?? NaN, 7521.12871, 0.02),
        relative(
          'peak speed at the outlet',
          -Math.min(...profile(space, flow.velocity[1], [-0.15, -1.35], [0.15, -1.35], 32)),
          37.1,
          0.01,
        ),
      ];
    },
  };
}

export const problems: Problem[] = [
  poisson(4, 0.69600824, 0.255937733, 'quick'),
  poisson(6, 0.701564495, 0.256737236),
  {
    name: '1. Curved Poisson, with a patch turned and one mirrored',
    source,
    run: () =>
      ([undefined, 'fused'] as const).map((order) => {
        const space = createPatchSpace(turnedRing, { bits: 4, order });
        const { solution: u } = solvePoisson({ space, f: (x) => 1 + x }, { solver: 'train' });
        return relative(
          `uᵀSu, ${space.order}`,
          dot(u, apply(space.stiffness, u)),
          0.69600824,
          1e-6,
        );
      }),
  },
  ...flows('2. Channel', channel, 0.1, shortChannel),
  ...flows('2. Channel', channel, 0.1, shortChannel, { published: true }),
  ...flows(
    '2. Channel',
    channel,
    0.1,
    [4, 2e-3, 1500, 0.542491103, 1.87003321, 0.529285275, 1.59170247],
    { tier: 'benchmark' },
  ),
  ...flows(
    '2. Channel',
    channel,
    0.1,
    [5, 5e-4, 6000, 0.540773711, 1.74397911, 0.532396126, 1.59619457],
    { tier: 'benchmark' },
  ),
  ...flows('3. T-mixer', mixer, 1, [4, 2e-5, 50, 210.294526, 10820.3857, 203.453, 9573.55559]),
  ...flows('3. T-mixer', mixer, 1, [5, 5e-6, 4000, 220.585175, 8038.2322, 216.351397, 7522.3549], {
    tier: 'benchmark',
  }),
  steadyMixer('uncompressed', { solver: 'sparse' }),
  steadyMixer('at 1e-3 with joined modes', { tolerance: 1e-3 }),
  steadyMixer('at 1e-3 with a mode for each bit', { tolerance: 1e-3, solver: 'binary' }),
  onDisc,
];
