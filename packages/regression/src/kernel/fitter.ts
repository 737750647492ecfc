// Gaussian processes, with the hyperparameters at the mode of their posterior.
import type { Pausing } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { Fitter } from '../fitter.js';
import { perCurve } from '../per-curve.js';
import type { OutputRuns } from '../per-output.js';
import { Chart } from './coordinates.js';
import {
  type Hyperparameters,
  hyperparametersOf,
  type KernelFamily,
  scalar,
} from './hyperparameters.js';
import { type KernelSample, noiseFactor, plainSample, posteriorAt } from './posterior.js';
import { type Effort, exactlyOn, Process } from './process.js';
import { projectedOn } from './projected.js';
import { screenInputs } from './screening.js';
import { neutralStart, startFrom } from './starts.js';

/** The hyperparameters are chosen on at most this many runs, */
const mostTuningRuns = 900;
/** or this many, if the process will be a projected one. */
const projectedTuningRuns = 600;

/** The work grows as the cube of the runs, so past this many the kernel is centred on only some, */
const mostExactRuns = 1600;
/** and on no more than these. */
const mostCentres = 800;

/** A search may take this many multiplications, but no fewer and no more likelihoods than these. */
const searchWork = 2e9;
const leastEvaluations = 8;
const mostEvaluations = 80;

/** A search with no earlier fit to start from gets this many at least, */
const coldEvaluations = 50;
/** after this many for the plain kernel whose gradients suggest the directions. */
const pilotEvaluations = 15;

/** Up to this many runs, an earlier optimum may be one of chance, so the search also starts afresh. */
const restartRuns = 150;

/** Directions that have shrunk to nothing cannot grow back, so they are sought afresh whenever the runs have grown by this factor. */
const restartGrowth = 1.8;
/** Past this many runs that is dear, and any that matter have shown. */
const mostRestartRuns = 400;

/** Each learnt direction needs this many runs for each input. */
const runsPerDirection = 6;
const mostDirections = 3;

/** `count` of the runs, evenly spread over their order. */
function sampleOf(
  { points, values, roots, modes }: OutputRuns,
  chart: Chart,
  count: number,
): KernelSample {
  const n = Math.min(count, values.length);
  const rows = range(0, n).map((i) => Math.floor((i * values.length) / n));
  const own = Float64Array.from(rows, (p) => values[p]);
  const weights = Float64Array.from(rows, (p) => roots[p] ** 2);
  const total = weights.reduce((a, b) => a + b);
  const centre = own.reduce((sum, y, i) => sum + (y * weights[i]) / total, 0);
  const spread = norm2(own.map((y, i) => (y - centre) * Math.sqrt(weights[i] / total))) || 1;
  return {
    chart,
    coordinates: chart.at(take(points, 0, rows)),
    values: own.map((y) => (y - centre) / spread),
    modes: modes && take(modes, 0, rows),
    centre,
    spread,
    weights,
    noise: weights.map(noiseFactor),
  };
}

/** The multiplications of one likelihood. */
function costOf({ coordinates: { linear, additive } }: KernelSample): number {
  const [n, d] = linear.shape;
  return n * n * (n / 2 + 1.5 * (d + additive.shape[1]) + 60);
}

/** The process at θ, with as much more noise as rounding error demands. */
function conditioned(
  θ: Hyperparameters,
  family: KernelFamily,
  sample: KernelSample,
  effort: Effort,
): Process {
  const own = hyperparametersOf(sample.chart, family, θ.all.slice());
  for (let attempt = 0; attempt < 40; attempt++, own.scalars[scalar.noise]++) {
    const posterior = posteriorAt(own, family, sample);
    if (posterior)
      return new Process(own, sample, exactlyOn(own, sample, posterior), {
        ...effort,
        work: effort.work + costOf(sample),
      });
  }
  throw new Error('the covariance is not finite');
}

/** The process at θ, given all runs. */
function* processOn(
  runs: OutputRuns,
  θ: Hyperparameters,
  chart: Chart,
  effort: Effort,
): Pausing<Process> {
  const n = runs.values.length;
  const family = { directions: θ.directions.length / chart.inputs.length };
  if (n <= mostExactRuns) return conditioned(θ, family, sampleOf(runs, chart, n), effort);
  const sample = sampleOf(runs, chart, mostCentres);
  const law = yield* projectedOn(θ, sample, runs);
  const [m] = law.centres.shape;
  return new Process(
    θ,
    sample,
    law,
    { ...effort, work: effort.work + n * m * m },
    m === mostCentres,
  );
}

function* fitProcess(
  runs: OutputRuns,
  directionsFor: (ratio: number) => number,
  previous?: Process,
): Pausing<Process> {
  const n = runs.values.length;
  const columns = screenInputs(runs);
  const same = previous?.chart.inputs.every(({ column }, k) => column === columns[k]);
  const last = same ? previous : undefined;
  const chart = last?.chart ?? new Chart(runs.choices, columns);
  const sample = sampleOf(runs, chart, n > mostExactRuns ? projectedTuningRuns : mostTuningRuns);
  const family = { directions: Math.min(columns.length, directionsFor(n / columns.length)) };
  const affordable = Math.max(
    leastEvaluations,
    Math.min(mostEvaluations, searchWork / costOf(sample)),
  );
  let work = 0;

  function* search(
    start: Hyperparameters,
    kind: KernelFamily,
    maxEvaluations: number,
  ): Pausing<{ θ: Hyperparameters; value: number }> {
    const job = { sample: plainSample(sample), family: kind, start: start.all, maxEvaluations };
    const found = yield* runs.scheduler.search(job, maxEvaluations * costOf(sample));
    work += found.evaluations * costOf(sample);
    return { θ: hyperparametersOf(chart, kind, found.x), value: found.value };
  }
  function* coldStart(): Pausing<Hyperparameters> {
    const plain = { ...family, directions: 0 };
    if (family.directions === 0) return neutralStart(chart, plain);
    const { θ } = yield* search(neutralStart(chart, plain), plain, pilotEvaluations);
    return startFrom(
      conditioned(θ, plain, sample, { work: 0, runs: n, searchedAt: n, restartedAt: n }),
      family,
      sample.coordinates,
    );
  }

  if (last && last.effort.searchedAt >= mostTuningRuns)
    return (
      (yield* last.extended(runs)) ??
      (yield* processOn(runs, last.θ, chart, { ...last.effort, work: 0, runs: n }))
    );

  const optima = last
    ? [yield* search(startFrom(last, family, sample.coordinates), family, affordable)]
    : [];
  const stale =
    family.directions > 0 &&
    n <= mostRestartRuns &&
    n >= restartGrowth * (last?.effort.restartedAt ?? 0);
  const afresh = !last || n <= restartRuns || stale || optima[0].value === Infinity;
  if (afresh)
    optima.push(yield* search(yield* coldStart(), family, Math.max(affordable, coldEvaluations)));
  const { θ } = optima.reduce((best, other) => (other.value < best.value ? other : best));
  const restartedAt = afresh ? n : last.effort.restartedAt;
  return yield* processOn(runs, θ, chart, { work, runs: n, searchedAt: n, restartedAt });
}

/**
 * A Gaussian process with a length for each input, smooth and rough parts, a function of each input
 * alone, noise and a warped output. It suits most models of which little is known.
 */
export const gaussianProcess: Fitter = /* @__PURE__ */ perCurve<Process>((runs, previous) =>
  fitProcess(runs, () => 0, previous),
);

/** The same with learnt directions in its distance, for models that turn on a few mixtures of their inputs. */
export const activeSubspace: Fitter = /* @__PURE__ */ perCurve<Process>((runs, previous) =>
  fitProcess(
    runs,
    (ratio) => Math.max(1, Math.min(mostDirections, Math.floor(ratio / runsPerDirection))),
    previous,
  ),
);
