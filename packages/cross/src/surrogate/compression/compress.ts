// Whatever wins, the result is a train: its indices are exact, and its file has one format.
import type { Basis } from '@ranktrain/bases';
import { drive, Oracle, OutputReader } from '@ranktrain/blackbox/internal';
import { createRandom, type RealArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import type { Pausing } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { identity, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { orthogonalize, round } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { Grid } from '../by-cross/grid.js';
import { suitsGrid } from '../dependence/draws.js';
import { drawCheckPoints } from '../design/proposal.js';
import { Experiment, type InputSpace } from '../experiment.js';
import { standardValues, type Surrogate } from '../surrogate.js';
import { runPilot } from '../validation/pilot.js';
import { residualSizes } from '../validation/validation-set.js';
import { type CheapFunction, sampledSvd } from './sampled-svd.js';
import { refits } from './refit.js';

/** A rank r takes about this many times r² values for each node, */
const valuesPerEntry = 2.5;
/** and all ranks may take this many values, times the runs on which each costs a term. */
const mostTerms = 2e8;
const mostValues = 1_500_000;
const leastRankCap = 8;

/** After an interruption, the rest of the train may take this share of those values, with any rank from this. */
const hurriedShare = 0.03;
const leastHurriedRank = 2;

/** The points through which fibres choose the bases, and the weight of each. The worst of them counts. */
const anchorCount = 6;
const anchorWeight = 0.4;
const mostNodes = 54;

/** The shares of the tolerance that the bases, the pass and the last rounding may each use. */
const shares = { bases: 0.6, pass: 0.5, rounding: 0.4 };

/** Points at which the train is compared with the function. */
const checkCount = 512;
const hurriedCheckCount = 128;

/** A train that misses the tolerance by this factor is made once more, with a tolerance this much lower. */
const mostMiss = 2.5;
const secondTry = 3;

/** Given points may crowd where the laws have little weight. They do if they are missed by this factor more. */
const crowding = 2;
/** Past this miss, */
const crowdedMiss = 2;
/** the tolerance then falls by the whole of it, at most this often and with this many times the values. */
const crowdedTries = 2;
const crowdedValues = 6;

/** How closely to compress. */
export interface CompressionOptions {
  /** The L² error that each output may have. */
  readonly tolerances: readonly number[];
  readonly maxRank: number;
  /** Whether to finish quickly, which may become so at any pause. */
  readonly hurried: () => boolean;
  /** The runs that f was fitted to, by which its cost is judged. */
  readonly runs: number;
  readonly seed: number;
  /** Points at which the train must be as good as under the laws. */
  readonly points?: RealArray;
}

/** f as a train, and each output's L² error against f as measured. */
export interface Compressed extends Pick<Surrogate, 'bases' | 'coefficients'> {
  readonly errors: number[];
}

/** One try, and whether its error lies mostly at the given points. */
interface Attempt extends Compressed {
  readonly crowded: boolean;
}

/** Bases that resolve fibres of f, whose unit is the error allowed. */
function basesFor(
  f: CheapFunction,
  space: InputSpace,
  outputs: number,
  tolerance: number,
  { seed, points }: CompressionOptions,
): Basis[] {
  const d = space.laws.length;
  const oracle = new Oracle<Float64Array>(d, new Run({ seed }, { tolerance }));
  const experiment = new Experiment(space, { names: [] }, oracle, tolerance);
  // The outputs already have their units.
  experiment.standardize = (values) => values as RealArray;
  const grid = new Grid(experiment, (points) => experiment.ask(points), true);
  function* steps(): ReturnType<Grid['refine']> {
    const sample = points ?? (yield* runPilot(experiment)).points;
    const anchors = range(0, Math.min(anchorCount, sample.shape[0])).map((p) => ({
      point: take(sample, 0, [p]).data,
      weight: anchorWeight,
    }));
    return yield* grid.refine(anchors, shares.bases * tolerance, mostNodes);
  }
  const batch = (data: Float64Array): Float64Array => f({ shape: [data.length / d, d], data }).data;
  drive(
    steps(),
    { f: { batch, outputs }, reader: new OutputReader('named'), place: () => 'the fit' },
    oracle,
  );
  return grid.bases;
}

/** A train near f, whose outputs have about unit variance. */
export function* compress(
  f: CheapFunction,
  space: InputSpace,
  options: CompressionOptions,
): Pausing<Compressed> {
  const { tolerances, seed, points, hurried } = options;
  const [d, m] = [space.laws.length, tolerances.length];
  const random = createRandom(seed, 'compression');
  // In units in which all outputs have the largest tolerance.
  const largest = maxAbs(tolerances);
  const factors = tolerances.map((own) => largest / own);
  const affordable = Math.min(mostValues, mostTerms / options.runs);
  let count = 0;
  const g: CheapFunction = (at) => {
    count += at.shape[0];
    return scaleAxis(f(at), 1, factors);
  };

  const missOf = ({ errors }: Pick<Compressed, 'errors'>): number =>
    maxAbs(errors.map((error, j) => error / tolerances[j]));

  function* attempt(tolerance: number, values = affordable): Pausing<Attempt> {
    const bases = basesFor(g, space, m, tolerance, options);
    const nodes = bases.slice(1, -1).reduce((sum, { rule }) => sum + rule.points.length, 1);
    const rankWithin = (share: number, least: number): number =>
      Math.max(least, Math.floor(Math.sqrt((share * values) / valuesPerEntry / nodes)));
    const maxRank = (): number =>
      Math.min(
        options.maxRank,
        hurried() ? rankWithin(hurriedShare, leastHurriedRank) : rankWithin(1, leastRankCap),
      );
    const whole = tolerance * m ** 0.25;
    const cores = yield* sampledSvd(g, bases, {
      allowance: (shares.pass * whole) / Math.sqrt(d),
      maxRank,
      hurried,
      random,
      points,
    });
    const size = Math.hypot(...factors);
    const rounded = round(assemble(cores), { tolerance: (shares.rounding * whole) / size }).train
      .cores;
    const last = transformMode(
      rounded[d],
      scaleAxis(
        identity(m),
        0,
        factors.map((factor) => 1 / factor),
      ),
    );
    return measured(
      { bases, coefficients: orthogonalize(assemble(rounded.with(d, last))) },
      tolerance,
    );
  }

  const measured = (train: Omit<Compressed, 'errors'>, tolerance: number): Attempt => {
    const surrogate = { ...train, copula: space.copula } as Surrogate;
    const count = hurried() ? hurriedCheckCount : checkCount;
    const drawn = drawCheckPoints(surrogate, tolerance, count, random);
    const given = points && take(points, 0, range(0, Math.min(count, points.shape[0])));
    const samples = given
      ? [
          drawn,
          {
            points: given,
            weights: new Float64Array(given.shape[0]).fill(1),
            drawn: given.shape[0],
          },
        ]
      : [drawn];
    const sizes = samples.map((sample) =>
      residualSizes(
        { ...sample, values: f(sample.points) },
        standardValues(surrogate, sample.points.data),
      ),
    );
    const [underLaws, atPoints = 0] = sizes.map((list) => missOf({ errors: list }));
    const errors = range(0, m).map((j) => maxAbs(sizes.map((list) => list[j])));
    return { ...train, errors, crowded: atPoints > crowding * underLaws };
  };

  let best = yield* attempt(largest);
  if (hurried()) return best;
  const keep = (other: Attempt): Attempt => (best = missOf(other) < missOf(best) ? other : best);
  for (let tries = 0, tolerance = largest; tries < crowdedTries; tries++) {
    if (!best.crowded || missOf(best) <= crowdedMiss || hurried()) break;
    tolerance /= missOf(best);
    keep(yield* attempt(tolerance, Math.min(mostValues, crowdedValues * affordable)));
  }
  if (missOf(best) > mostMiss && count <= affordable / 4) keep(yield* attempt(largest / secondTry));
  if (missOf(best) <= mostMiss || suitsGrid(space)) return best;

  const rough = { ...(best as Compressed), copula: space.copula } as Surrogate & Compressed;
  for (const train of refits(f, space, rough, {
    tolerance: largest,
    maxRank: options.maxRank,
    random,
  })) {
    if (hurried() || (train && missOf(keep(measured(train, largest))) <= 1)) break;
    yield;
  }
  return best;
}
