// The cell problems of finite volumes and finite elements: each corrector minimises an energy, by CG.
import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { stopOf } from '@ranktrain/core/internal';
import { allocate, norm2, sizeOf, view } from '@ranktrain/core/ndarray';
import { arraySpace, solverOf } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../../cores/automaton.js';
import { type Effective, meanOf, solverShare, spectralNorm, uncorrected } from '../material.js';
import { fractionsOf, type Pixels } from '../specimen.js';

/** A scheme on pixels of side 1. Correctors have their components last, and energies are sums over pixels. */
export interface Discretization {
  readonly pixels: Pixels;
  /** What the constants were divided by, to keep them near 1. */
  readonly unit: number;
  /** The rounding error of an energy, as a share of the Voigt mean. */
  readonly rounding: number;
  /** A first corrector for load case p. */
  start(p: number): Float64Array;
  /** Writes Aφ to `out`; with a load case, the residual b − Aφ. */
  apply(phi: Float64Array, out: Float64Array, p?: number): void;
  precondition(r: Float64Array, out: Float64Array): void;
  /** The energy product of the whole gradients E − ∇φ of two load cases. */
  energy(p: number, phi: Float64Array, q: number, psi: Float64Array): number;
  /** An upper bound of rᵀA⁺r, if one is known. It may overwrite r. */
  readonly bound?: (r: Float64Array) => number;
}

/** A preconditioned residual ρ below this share of the first energy is rounding error. */
const stallGain = 1e-28;
/** Once the energy has fallen to this share, CG starts again, as its recurrence holds the rounding of the first steps. */
const restartShare = 1e-8;
/** A ρ this many times its least value shows that rounding has taken over. */
const divergence = 1e8;
/**
 * Without a bound, the energy still to gain is taken as that of the last half of the steps, and of at
 * least this many. CG can rest for a while before it finds the bending of a thin strut.
 */
const leastWindow = 10;
/** Without a bound, a stiffness below this share of the Voigt mean is resolved only to that size. */
export const negligibleShare = 1e-6;
/** Both schemes are exact for layers, which take few steps, so those are always solved this well. */
const layerTolerance = 1e-9;

const space = arraySpace<'float64'>();
const vector = (data: Float64Array): RealArray => ({ shape: [data.length], data });
const total = (list: number[]): number => list.reduce((a, b) => a + b, 0);

/** Whether the phase changes along one axis at most. */
function isLayered({ shape, phases }: Pixels): boolean {
  return shape.some((n, axis) => {
    const stride = sizeOf(shape.slice(axis + 1));
    return phases.every((phase, i) => phase === phases[(Math.floor(i / stride) % n) * stride]);
  });
}

/** How far a corrector is from the best. `again` asks for another round of CG. */
interface Round {
  readonly excess: number;
  readonly residual: number;
  readonly stop?: Status;
  readonly again?: boolean;
}

/** Improves φ in place until its energy is within `share` of itself, or of `floor`, from the least. */
function descend(
  scheme: Discretization,
  p: number,
  phi: Float64Array,
  [share, floor]: number[],
  run: Run,
): Round {
  const [b, q, z] = [0, 1, 2].map(() => allocate([phi.length]));
  scheme.apply(z.data, b.data, p);
  const load = norm2(b.data) || 1;
  run.pulse();
  scheme.apply(phi, b.data, p);
  const first = scheme.energy(p, phi, p, phi);
  if (b.data.every((value) => value === 0)) return { excess: 0, residual: 0 };

  // A step lowers the energy by ρ²/pᵀAp (Hestenes and Stiefel).
  const gains: number[] = [];
  let [rho, energy, looseness, excess, residual] = [0, first, 1, Infinity, 1];
  let stop: Status | undefined;
  const allowance = (): number => share * Math.max(energy, floor);
  const recentGain = (): number => total(gains.slice(-Math.max(leastWindow, gains.length >> 1)));
  let [leastRho, gained] = [Infinity, 0];
  const stalled = (): boolean => rho <= stallGain * first;
  const spent = (): boolean =>
    rho > divergence * leastRho ||
    (scheme.bound !== undefined && first - gained < restartShare * first);
  /** Judges φ + x by its true residual. CG has no use for q and z between its steps. */
  const assess = (x: Float64Array): void => {
    z.data.set(phi);
    space.combine([1, 1], [z, vector(x)], true);
    energy = scheme.energy(p, z.data, p, z.data);
    scheme.apply(z.data, q.data, p);
    residual = norm2(q.data) / load;
    if (scheme.bound) excess = scheme.bound(q.data);
    else excess = stalled() ? rho : gains.length < leastWindow ? energy : recentGain();
    // The least energy is not negative.
    excess = Math.min(excess, Math.max(0, energy));
  };
  let met = false as boolean;
  const { solution } = solverOf('cg')(
    {
      space,
      apply(x) {
        scheme.apply(x.data, q.data);
        const curvature = space.dot(x, q).re;
        if (curvature > 0) gained += gains[gains.push((rho / curvature) * rho) - 1];
        return q;
      },
      precondition(r) {
        scheme.precondition(r.data, z.data);
        rho = space.dot(r, z).re;
        leastRho = Math.min(leastRho, rho);
        return z;
      },
    },
    b,
    (norm, x) => {
      run.pulse();
      run.record({ error: norm / load });
      stop = run.exhaustion();
      if (stop ?? (stalled() || spent() || norm === 0)) return true;
      const gain = scheme.bound ? gains[gains.length - 1] : recentGain();
      if (!x || looseness * gain > allowance()) return false;
      assess(x.data);
      // The next check is when the gains promise half of what is needed.
      if (scheme.bound) looseness = excess / gain / 2;
      return (met = excess <= allowance());
    },
  );
  if (!met) assess(solution.data);
  if (!(energy <= first * (1 + restartShare))) {
    // Rounding made it worse, so φ stays as it was.
    assess(b.data.fill(0));
    if (!scheme.bound) excess = first;
  }
  phi.set(z.data);
  const again = !stop && scheme.bound && excess > allowance() && energy < first / 2;
  return { excess, residual, stop, again };
}

function minimize(...problem: Parameters<typeof descend>): Round {
  for (;;) {
    const round = descend(...problem);
    if (!round.again) return round;
  }
}

/** The effective tensor, from the energies of the best correctors. An earlier result's are improved in place. */
export function solveCell(scheme: Discretization, run: Run, earlier?: Effective): Effective {
  const { pixels, unit } = scheme;
  const { shape, phases, material } = pixels;
  const [size, count, side] = [phases.length, material.loads.shape[1], Math.max(...shape)];
  const voigt = meanOf(material.tensors, fractionsOf(pixels));
  const floor = scheme.bound ? 0 : negligibleShare * spectralNorm(voigt);
  const tolerance = isLayered(pixels) ? Math.min(run.tolerance, layerTolerance) : run.tolerance;
  const limits = [(solverShare * tolerance) / count, (floor / unit) * size];
  const rescale = (phi: Float64Array, factor: number): Float64Array =>
    space.combine([factor], [vector(phi)], true).data;
  const phis = range(0, count).map((p) =>
    earlier ? rescale((earlier.correctors[p] as RealArray).data, side) : scheme.start(p),
  );
  // A load case that an interruption leaves unbegun costs nothing more.
  const cases = phis.map((phi, p) =>
    run.interruption() ? undefined : minimize(scheme, p, phi, limits, run),
  );
  const plain = uncorrected(material, fractionsOf(pixels));
  if (!earlier) phis.forEach((phi, p) => cases[p] ?? phi.fill(0));
  const energies = phis.map((phi, p) =>
    range(0, p + 1).map((q) => {
      run.pulse();
      if (cases[p] ?? cases[q]) return (scheme.energy(p, phi, q, phis[q]) / size) * unit;
      return earlier ? earlier.tensor.data[p * count + q] : plain.energy(p, q);
    }),
  );
  const tensor = coreOf([count, count], (p, q) => energies[Math.max(p, q)][Math.min(p, q)]);
  const excessOf = (p: number): number =>
    earlier ? earlier.error * Math.max(spectralNorm(earlier.tensor), floor) : plain.excess(p);
  const excess =
    total(cases.map((each, p) => (each ? (each.excess / size) * unit : excessOf(p)))) +
    scheme.rounding * spectralNorm(voigt);
  const error = excess && excess / Math.max(spectralNorm(tensor), floor);
  const stop = cases.includes(undefined) ? stopOf(run) : cases.find((each) => each?.stop)?.stop;
  return {
    tensor,
    correctors: phis.map((phi) => view(vector(rescale(phi, 1 / side)), [...shape, -1])),
    residuals: cases.map((each, p) => each?.residual ?? earlier?.residuals[p] ?? 1),
    status: error <= run.tolerance ? 'converged' : (stop ?? 'stalled'),
    error,
  };
}
