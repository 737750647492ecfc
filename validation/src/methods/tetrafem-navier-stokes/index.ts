import {
  createPatchSpace,
  type Flow,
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
import { channel, mixer, ring } from './domains.js';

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

/** At this accuracy the fields have nearly full rank, and thousands of steps on trains would take hours. */
const mostTrainSteps = 50;

/**
 * Bits, step and steps; then energy and inlet pressure for the printed scheme and for the constrained one.
 * A long run is uncompressed between its first and its last five steps.
 */
function flows(
  name: string,
  patches: Patch[],
  viscosity: number,
  [bits, step, steps, ...expected]: number[],
  tier?: Problem['tier'],
): Problem[] {
  const long = steps > mostTrainSteps;
  const stages = long ? [5, steps - 5, steps] : [steps];
  return (['printed', 'constrained'] as const).map((scheme, k) => ({
    name: `${name}, n = ${2 ** bits}, ${steps} steps${long ? ' (10 on trains)' : ''}, ${scheme}`,
    source,
    tier,
    run() {
      const space = createPatchSpace(patches, { bits });
      let flow: Flow | undefined;
      for (const [stage, end] of stages.entries()) {
        const solver = stage === 1 ? 'sparse' : 'train';
        const options = { step, scheme, tolerance: 1e-8, solver, start: flow } as const;
        flow = solveFlow({ space, viscosity, to: step * end }, options);
      }
      return [
        relative('kinetic energy', flow?.kineticEnergy ?? NaN, expected[2 * k], 1e-4),
        relative('mean inlet pressure', flow?.inletPressure ?? NaN, expected[2 * k + 1], 1e-4),
      ];
    },
  }));
}

function steadyMixer(options: FlowOptions): Problem {
  return {
    name: `3. T-mixer against the steady flow, ${options.tolerance ? `on trains at ${options.tolerance.toExponential()}` : 'uncompressed'}`,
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
  ...flows(
    '2. Channel',
    channel,
    0.1,
    [3, 1e-2, 50, 0.519271153, 2.09892632, 0.513772098, 1.58445336],
  ),
  ...flows(
    '2. Channel',
    channel,
    0.1,
    [4, 2e-3, 1500, 0.542491103, 1.87003321, 0.529285275, 1.59170247],
    'benchmark',
  ),
  ...flows(
    '2. Channel',
    channel,
    0.1,
    [5, 5e-4, 6000, 0.540773711, 1.74397911, 0.532396126, 1.59619457],
    'benchmark',
  ),
  ...flows('3. T-mixer', mixer, 1, [4, 2e-5, 50, 210.294526, 10820.3857, 203.453, 9573.55559]),
  ...flows(
    '3. T-mixer',
    mixer,
    1,
    [5, 5e-6, 4000, 220.585175, 8038.2322, 216.351397, 7522.3549],
    'benchmark',
  ),
  steadyMixer({ solver: 'sparse' }),
  steadyMixer({ tolerance: 1e-3 }),
  onDisc,
];
