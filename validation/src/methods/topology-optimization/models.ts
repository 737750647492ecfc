// The structures of Eigel, Neumann, Schneider and Wolf (2016), Section 4.
import { boxMesh, type Point } from '@ranktrain/fem';
import type { TopologyProblem } from '@ranktrain/optimize/topology';
import type { LognormalField } from '@ranktrain/sg-fem';

const strip = (from: number, to: number): { min: number[]; max: number[] } => ({
  min: [from, 0],
  max: [to, 0],
});

/** The bridge under its vertical load, on 2n × n cells. */
export const bridge = (n: number, modulus = 250): TopologyProblem => ({
  mesh: boxMesh([2 * n, n], { min: [-1, 0], max: [1, 1] }),
  supports: [{ on: strip(-1, -0.9) }, { on: strip(0.9, 1), fix: 'normal' }],
  loads: [{ on: strip(-0.02, 0.02), traction: [0, -5000] }],
  lambda: modulus,
  mu: modulus,
  volumeFraction: 0.4,
  interfaceWidth: 1 / 16,
});

/** The bridge whose load leans by a random angle. */
export const leaningBridge = (n: number): TopologyProblem => ({
  ...bridge(n, 150),
  variables: [{ distribution: 'normal', mean: 0, sd: 0.3, min: -Math.PI / 2, max: Math.PI / 2 }],
  loads: [{ on: strip(-0.02, 0.02), traction: ([θ]) => [5000 * Math.sin(θ), -5000 * Math.cos(θ)] }],
});

const modes = Array.from({ length: 10 }, (_, i) => ([x, y]: Point): number => {
  const k = i + 1;
  const along = Math.cos((Math.PI * Math.floor((k + 1) / 2) * (x + 1)) / 2);
  return (0.3 / k) * along * Math.cos(Math.PI * Math.floor(k / 2) * y);
});

/** A field of mean 150. It stands in for the paper's, whose kernel is not stated. */
const field: LognormalField = { logMean: Math.log(150), modes, logVariance: 0 };

/** The leaning bridge of a random material. */
export const randomBridge = (n: number): TopologyProblem => ({
  ...leaningBridge(n),
  lambda: field,
  mu: field,
});

export const cantilever = (divisions: number[]): TopologyProblem => ({
  mesh: boxMesh(divisions, { max: [5, 2.5, 3] }),
  supports: [{ on: 'left' }],
  loads: [{ on: { min: [4.75, 0, 0], max: [5, 2.5, 0] }, traction: [0, 0, -165] }],
  lambda: 5000,
  mu: 5000,
  volumeFraction: 0.5,
  interfaceWidth: 1 / 16,
  interfaceWeight: 1,
});

/** Its half up to the plane of symmetry, which has half its cost. */
export const halfCantilever = (divisions: number[], interfaceWidth: number): TopologyProblem => ({
  ...cantilever(divisions),
  mesh: boxMesh(divisions, { max: [5, 1.25, 3] }),
  supports: [{ on: 'left' }, { on: { min: [0, 1.25, 0], max: [5, 1.25, 3] }, fix: [0, 1, 0] }],
  interfaceWidth,
});

export const testDesign = ([x, y]: Point): number =>
  0.55 + 0.35 * Math.cos(2 * Math.PI * x) * Math.cos(Math.PI * y);
