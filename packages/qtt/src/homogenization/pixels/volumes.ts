// Conduction by cell-centred finite volumes: a face has the harmonic mean of its two pixels. The result
// is a lower bound for the material of square pixels, and exact for layers across an axis.
import { invalid } from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { aggregationCycle, type Graph } from './aggregation.js';
import { isVoid, type Material } from '../material.js';
import type { Discretization } from './minimize.js';
import { neighboursIn } from './neighbours.js';
import { forEachCluster } from './percolation.js';
import { forestBound } from './spanning-forest.js';
import type { Pixels } from '../specimen.js';

/** Whether two-point fluxes are consistent: conduction, with every tensor diagonal. */
export const suitsVolumes = ({ components, laws }: Material): boolean =>
  components === 1 &&
  laws.every(({ shape: [d], data }) =>
    data.every((value, at) => value === 0 || at % (d + 1) === 0),
  );

/** The graph's weights have single precision, whose range this leaves room in. */
const maxContrast = 1e50;
/** Multigrid sees no more contrast than this, or rounding in an island of conductor would swamp its surroundings. */
const maxCycleContrast = 1e12;

function graphOf({ shape, phases }: Pixels, resistances: Float64Array[]): Graph {
  const [size, neighbours] = [phases.length, neighboursIn(shape)];
  const room = 2 * shape.length * size;
  const [starts, ends, weights] = [
    new Int32Array(size + 1),
    new Int32Array(room),
    new Float32Array(room),
  ];
  for (let i = 0, used = 0; i < size; starts[++i] = used) {
    const around = neighbours(i);
    for (let side = 0; side < around.length; side++) {
      const j = around[side];
      const half = resistances[side >> 1];
      const weight = 1 / (half[phases[i]] + half[phases[j]]);
      if (j === i || weight === 0) continue;
      ends[used] = j;
      weights[used++] = weight;
    }
  }
  return { starts, ends, weights };
}

/** A cluster that does not percolate along axis p has one potential, so its corrector is the coordinate. */
function exactInClosedClusters(pixels: Pixels): Float64Array[] {
  const { shape, phases, material } = pixels;
  const phis = shape.map(() => new Float64Array(phases.length));
  const voids = material.laws.map((law) => Number(isVoid(law)));
  if (!voids.includes(1)) return phis;
  const strides = shape.map((_, p) => sizeOf(shape.slice(p + 1)));
  forEachCluster(pixels, voids, (members, axes, periods) => {
    if (voids[phases[members[0]]]) return;
    shape.forEach((n, p) => {
      if ((axes >> p) & 1) return;
      const place = (i: number): number => (Math.floor(i / strides[p]) % n) + n * periods[p][i];
      const centre = Math.round(members.reduce((sum, i) => sum + place(i), 0) / members.length);
      for (const i of members) phis[p][i] = place(i) - centre;
    });
  });
  return phis;
}

/** The faces across one axis, which has `count` pixels, `stride` apart. `half` is the resistance of half a pixel of each phase. */
interface Faces {
  readonly phases: Uint16Array;
  readonly half: Float64Array;
  readonly count: number;
  readonly stride: number;
}

/** Adds `sign` times each pixel's outflow under the gradient E − ∇φ. */
function addFluxes(
  { phases, half, count, stride }: Faces,
  E: number,
  phi: Float64Array,
  sign: number,
  out: Float64Array,
): void {
  const inner = (count - 1) * stride;
  for (let base = 0; count > 1 && base < phi.length; base += inner + stride) {
    for (let i = base, last = base + inner; i < last + stride; i++) {
      const j = i < last ? i + stride : i - inner;
      const flux = (sign * (E + (phi[i] - phi[j]))) / (half[phases[i]] + half[phases[j]]);
      out[i] += flux;
      out[j] -= flux;
    }
  }
}

/** The energy product of the gradients E − ∇φ and F − ∇ψ. */
function dissipation(
  { phases, half, count, stride }: Faces,
  E: number,
  phi: Float64Array,
  F: number,
  psi: Float64Array,
): number {
  const inner = (count - 1) * stride;
  let sum = 0;
  for (let base = 0; base < phi.length; base += inner + stride) {
    for (let i = base, last = base + inner; i < last + stride; i++) {
      const j = i < last ? i + stride : i - inner;
      sum +=
        ((E + (phi[i] - phi[j])) * (F + (psi[i] - psi[j]))) / (half[phases[i]] + half[phases[j]]);
    }
  }
  return sum;
}

export function finiteVolumes(pixels: Pixels): Discretization {
  const { shape, phases, material } = pixels;
  const constants = material.laws.flatMap(({ data }) => [...data].filter((value) => value > 0));
  const [least, largest] = [Math.min(...constants), Math.max(...constants)];
  if (largest > maxContrast * least)
    throw invalid('conductivity', `a contrast of at most ${maxContrast}; give 0 for a void`, least);
  const unit = constants.length > 0 ? Math.sqrt(least) * Math.sqrt(largest) : 1;
  // Of half a pixel, for each axis and phase.
  const resistances = shape.map((_, k) =>
    Float64Array.from(
      material.laws,
      ({ data }) => unit / 2 / Math.abs(data[k * (shape.length + 1)]),
    ),
  );
  const faces = resistances.map((half, k): Faces => ({
    phases,
    half,
    count: shape[k],
    stride: sizeOf(shape.slice(k + 1)),
  }));
  const starts = exactInClosedClusters(pixels);
  const graph = graphOf(pixels, resistances);
  const cap = (maxCycleContrast * unit) / 2 / largest;
  const capped = resistances.map((half) =>
    half.map((each) => (each < Infinity ? Math.min(each, cap) : each)),
  );
  const cycle = aggregationCycle(
    largest > maxCycleContrast * least ? graphOf(pixels, capped) : graph,
    shape,
  );
  return {
    pixels,
    unit,
    // It sums positive terms.
    rounding: 0,
    start: (p) => starts[p],
    apply(phi, out, p) {
      out.fill(0);
      faces.forEach((each, k) =>
        addFluxes(each, Number(k === p), phi, p === undefined ? 1 : -1, out),
      );
    },
    precondition: (r, out) => cycle(r, out.fill(0)),
    energy: (p, phi, q, psi) =>
      faces.reduce(
        (sum, each, k) => sum + dissipation(each, Number(k === p), phi, Number(k === q), psi),
        0,
      ),
    bound: forestBound(graph),
  };
}
