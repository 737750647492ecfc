// An estimator sees the data only at quadrature points, so a peak between them would leave no trace.
// The first mesh is therefore checked against far denser quasi-Monte Carlo points.
import * as fem from '@ranktrain/fem';
import { type Sampler, samplerOf } from '@ranktrain/fem/internal';
import type { Datum } from '../problem.js';
import { type Geometry, geometryOf, integralsOf } from './geometry.js';

/** The quasi-Monte Carlo points in one, two and three dimensions. */
const sampleSizes = [2 ** 16, 2 ** 18, 2 ** 20];
/** The fewest in a cell, so that a small cell is still checked by more points than its rule has. */
const fewestPoints = 32;

/** The share of a datum's integral that the quadrature may miss. */
const mostMissed = 0.02;

/** Kronecker sequences: multiples of these, modulo 1, fill a cube evenly. */
const strides = [
  [0.6180339887],
  [0.7548776662, 0.569840291],
  [0.8191725134, 0.6710436067, 0.5497004779],
];

/** On each cell, ∫f and ∫|f| by quasi-Monte Carlo. */
function sampledIntegrals({ mesh, volumes }: Geometry, f: Sampler): [Float64Array, Float64Array] {
  const { dimension: d, cells, points } = mesh;
  const density = sampleSizes[d - 1] / volumes.reduce((sum, volume) => sum + volume);
  const [signed, absolute] = [0, 1].map(() => new Float64Array(volumes.length));
  const [x, cuts] = [new Array<number>(d).fill(0), new Float64Array(d + 2).fill(1, d + 1)];
  volumes.forEach((volume, cell) => {
    const count = Math.max(fewestPoints, Math.ceil(density * volume));
    for (let p = 0; p < count; p++) {
      // The gaps between sorted coordinates are uniform on a simplex.
      for (let a = 1; a <= d; a++) {
        const t = (0.5 + p * strides[d - 1][a - 1]) % 1;
        let at = a;
        for (; cuts[at - 1] > t; at--) cuts[at] = cuts[at - 1];
        cuts[at] = t;
      }
      x.fill(0);
      for (let i = 0; i <= d; i++)
        for (let a = 0; a < d; a++)
          x[a] += (cuts[i + 1] - cuts[i]) * points[cells[cell * (d + 1) + i] * d + a];
      const part = (f(x, cell) * volume) / count;
      signed[cell] += part;
      absolute[cell] += Math.abs(part);
    }
  });
  return [signed, absolute];
}

/** Dörfler's fraction. It is high, since a round is cheap beside a solve. */
const markedShare = 0.9;
/** Data that so many refinements do not resolve are singular. */
const maxRounds = 40;

/** The cells that hold most of what the quadrature misses of a datum, or none if that is little. */
function unresolvedCells(geometry: Geometry, { place, space }: Datum): Int32Array | undefined {
  const f = samplerOf(place, space, geometry.mesh);
  const [[{ means }], [signed, absolute]] = [
    integralsOf(geometry, [f]),
    sampledIntegrals(geometry, f),
  ];
  const missed = signed.map((value, cell) =>
    Math.abs(value - means[cell] * geometry.volumes[cell]),
  );
  const [lost, whole] = [missed, absolute].map((values) =>
    values.reduce((sum, value) => sum + value),
  );
  return whole > 0 && lost > mostMissed * whole
    ? fem.markBulk(missed.map(Math.sqrt), markedShare)
    : undefined;
}

/** Red–green refinement for triangles, and bisection otherwise. */
export const splitCells = (mesh: fem.Mesh, marked: Int32Array): fem.Mesh =>
  (mesh.cellType === 'triangle' ? fem.refineRedGreen : fem.bisect)(mesh, marked);

/** Refines until the quadrature sees all the data, or names one that `maxVertices` leaves unseen. */
export function resolveData(
  mesh: fem.Mesh,
  data: readonly Datum[],
  maxVertices: number,
): { mesh: fem.Mesh; unseen?: string } {
  let geometry: Geometry | undefined;
  for (const datum of data.filter(({ space }) => typeof space !== 'number')) {
    for (let round = 0; ; round++) {
      geometry = geometry?.mesh === mesh ? geometry : geometryOf(mesh);
      const marked = unresolvedCells(geometry, datum);
      if (!marked) break;
      const finer = splitCells(mesh, marked);
      if (finer.vertexCount > maxVertices || round === maxRounds)
        return { mesh, unseen: datum.place };
      mesh = finer;
    }
  }
  return { mesh };
}
