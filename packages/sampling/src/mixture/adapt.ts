// From the Gaussians at the modes to a mixture that covers a density, by rounds of importance
// sampling. Each round adds components where the weights were largest, and refits all of them.
import type { Component } from '@ranktrain/bases/internal';
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom, type Random } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { weigh, type Weighed } from '../correction/weights.js';
import { fitSize } from '../layers/gaussian.js';
import { componentAt } from '../modes/descent.js';
import type { Potential } from '../modes/potential.js';
import { alongRidges, type Anchor, anchorAt } from '../modes/ridge.js';
import { type Mode, sideBySide } from '../modes/search.js';
import { latticePoints } from '../points/lattice.js';
import { gaussianOf, standardComponent, widened, withTotal } from './components.js';
import { fitMixture } from './fit.js';
import { anchored, grown, heavyTails, through } from './growth.js';
import type { Pool } from './pool.js';
import { draw, type Proposal, proposalLogs } from './proposal.js';
import { fitShear } from './trends.js';

/** A proposal, with what its own samples and all others say of it. */
export interface Adapted
  extends Proposal, Pick<Weighed, 'hellinger' | 'hellingerBound' | 'logMean'> {
  /** The share of the mass that it hardly reaches. */
  readonly uncovered: number;
}

export const unmeasured = (components: Component[]): Adapted => ({
  components,
  hellinger: 1,
  hellingerBound: 1,
  logMean: -Infinity,
  uncovered: 0,
});

/** Past this many variables, covariances from samples cost too many runs. */
const mostAdapted = 40;
const mostRounds = 30;
const mostComponents = 96;
/** A round draws this many samples at least, */
const leastSamples = 512;
/** and this many for each coefficient of the mixture, */
const samplesPerCoefficient = 2;
/** but no more than this. */
const mostSamples = 8192;
/** The first rounds have many anchors, and need only show the ridge. */
const mostFirstSamples = 2048;
/** The effective samples that each coefficient needs before components are added. */
const effectivePerCoefficient = 5;
/** The samples that a fit sees, for each coefficient and at least. */
const fittedPerCoefficient = 12;
const leastFitted = 2048;
const fitIterations = 4;
/** The masses of slightly and of much wider copies, which stand in for heavy tails and find where those are too thin. */
const widenedShares = [0.15, 0.05];
const fewComponents = 24;
/** The mass of the anchors in heavy tails. It is far more than they stand for, as they decide the deviations. */
const tailShare = 0.08;
/** The mass of the prior, which bounds every weight. */
const priorShare = 0.002;
/** This share of the weight is split evenly, so that light components in the tails keep their samples. */
const evenShare = 0.08;
/** Ridges are traced from this many modes at most, and from none that is lighter than the first by these nats. */
const mostTracedModes = 4;
const tracedDepth = 5;
/** After these rounds the shear is fitted anew, as the samples then reach further along any ridge. */
const shearRounds = [1, 4, 8, 14];
/** Within this distance, the very first samples show a ridge well enough. */
const clearRidge = 0.35;
/** Anchors down to this many nats below the whole mass take part in that fit. */
const pinDepth = 14;
/** Up to this many samples in all, rounds cost less than the samples that they save later. */
const cheapSamples = 4096;
/** A round helps if it leaves at most this share of the loss. */
const progress = 0.88;
/** Rounds in a row that may fail to help. */
const patience = 3;
/** The uncovered share that is harmless. Its few heavy samples then change no deviation by a percent. */
const harmless = 1e-3;

/** The mixture with its weights evened out a little, widened copies, and a little of the prior. A sum of squares may have inferred noise, and so heavy tails. */
function defended({ components: fitted, anchors }: Draft, isSquares: boolean): Component[] {
  const d = fitted[0].mean.length;
  const core = withTotal(fitted, 1 - evenShare).map((own) => ({
    ...own,
    weight: own.weight + evenShare / fitted.length,
  }));
  // In many variables a sample of a much wider Gaussian would never fall where the density is.
  const by = 1 + Math.min(1.5, 2 / Math.sqrt(d));
  const [slightly, much] = widenedShares;
  // The copies of many components would double the work, and their overlap already gives heavier tails.
  const tails = isSquares ? heavyTails(anchors) : [];
  const few = isSquares && core.length <= fewComponents;
  return [
    ...withTotal(
      core,
      1 - (few ? slightly : 0) - much - (tails.length > 0 ? tailShare : 0) - priorShare,
    ),
    ...withTotal(tails, tailShare),
    ...(few ? withTotal(core, slightly) : []).map((own) => widened(own, Math.sqrt(by))),
    ...withTotal(core, much).map((own) => widened(own, by)),
    { ...standardComponent(d), weight: priorShare },
  ];
}

/** Draws `count` samples, a power of 2, adds them to the pool and weighs them alone. */
export function* drawInto(
  pool: Pool,
  potential: Potential,
  proposal: Proposal,
  count: number,
  seed: number,
): Algorithm<Weighed> {
  const uniform = latticePoints(
    potential.dimension + 1,
    count,
    seed,
    `mixture ${pool.logs.length}`,
  );
  const z = draw(proposal, uniform, count);
  const logs = yield* potential.logs(z);
  pool.add(proposal, { z, logs });
  const own = proposalLogs(proposal, z);
  return weigh(logs.map((log, p) => log - own[p]));
}

/** A mixture in the making, and the anchors in its coordinates. */
interface Draft extends Proposal {
  readonly anchors: readonly Anchor[];
}

/** The Gaussians at the modes, and along those parts of their ridges that they leave uncovered. */
function* firstDraft(potential: Potential, modes: readonly Mode[]): Algorithm<Draft> {
  const peaks = yield* potential.answer(sideBySide(modes.map((mode) => anchorAt(potential, mode))));
  const traced = modes
    .slice(0, mostTracedModes)
    .filter(({ logMass }) => logMass > modes[0].logMass - tracedDepth);
  const ridges = yield* potential.answer(
    sideBySide(traced.map((mode, i) => alongRidges(potential, mode, peaks[i]))),
  );
  const anchors = [...peaks, ...ridges.flat()].sort((a, b) => b.logMass - a.logMass);
  const { weights, logMean } = weigh(Float64Array.from(peaks, ({ logMass }) => logMass));
  const core = peaks.map(({ component }, i) => ({
    ...component,
    weight: weights[i] || Number.EPSILON,
  }));
  return { anchors, components: anchored(core, anchors, logMean + Math.log(peaks.length)) };
}

/** One Gaussian in the coordinates of a new shear, if the samples and anchors show a curved ridge. */
function straightDraft(
  potential: Potential,
  pool: Pool,
  anchors: readonly Anchor[],
  random: Random,
): Draft | undefined {
  const { points, weights } = pool.thinned(leastFitted, random);
  const { logMean } = pool.weighed();
  // The anchors lie on the ridge out to its ends, and so keep the polynomials from swinging there.
  const pins = anchors.filter(({ logMass }) => logMass > logMean - pinDepth);
  const all = Float64Array.from([...weights, ...pins.map(() => 1 / leastFitted)]);
  const pinned = {
    points: Float64Array.from([...points, ...pins.flatMap(({ component }) => [...component.mean])]),
    weights: weigh(all.map(Math.log)).weights,
  };
  const shear = fitShear(pinned, potential.bounded, potential.smooth);
  const whole = shear && gaussianOf(pool.thinned(leastFitted, random, shear));
  return (
    whole && {
      shear,
      components: [whole],
      anchors: anchors.map((anchor) => through(shear, anchor)),
    }
  );
}

/** The draft with more components, as far as the samples can fix them, and all of them fitted anew. */
function refitted(draft: Draft, pool: Pool, random: Random): Draft {
  const { components, shear, anchors } = draft;
  const coefficients = fitSize(components[0].mean.length);
  const { effectiveSampleSize, logMean: logMass } = pool.weighed();
  const room = Math.min(
    mostComponents,
    effectiveSampleSize / (effectivePerCoefficient * coefficients),
  );
  const count = Math.max(
    0,
    Math.min(Math.ceil(components.length / 2) + 2, Math.floor(room) - components.length),
  );
  const samples = pool.thinned(
    Math.max(leastFitted, fittedPerCoefficient * coefficients * (components.length + count)),
    random,
    shear,
  );
  const fitted = fitMixture(
    grown(components, samples, { count, logMass, random }),
    samples,
    fitIterations,
  );
  return { ...draft, components: anchored(fitted, anchors, logMass) };
}

const lossOf = ({ hellinger, uncovered }: Adapted): number => hellinger ** 2 + 2 * uncovered;

export interface Aims {
  readonly run: Run;
  /** The Hellinger distance to reach, */
  readonly distance: number;
  /** and one that will do once rounds have become costly. */
  readonly enough: number;
  /** Told of each better proposal. */
  readonly note: (best: Adapted) => void;
}

/** Adapts a proposal until it is near the density, or rounds stop helping. */
export function* adaptMixture(
  potential: Potential,
  pool: Pool,
  modes: readonly Mode[],
  { run, distance, enough, note }: Aims,
): Algorithm<void> {
  const d = potential.dimension;
  const random = createRandom(run.seed, 'mixture');
  note(
    unmeasured(
      withTotal(
        modes.map((mode) =>
          componentAt(potential, mode, Math.exp(mode.logMass - modes[0].logMass) || Number.EPSILON),
        ),
      ),
    ),
  );
  const first = yield* firstDraft(potential, modes);
  const judged = (own: Omit<Adapted, 'uncovered'>): Adapted => ({
    ...own,
    uncovered: pool.uncovered((z) => proposalLogs(own, z)),
  });
  let [draft, best]: [Draft, Adapted | undefined] = [first, undefined];
  for (let round = 0, idle = 0; round < mostRounds; round++) {
    const wanted = Math.max(
      leastSamples,
      samplesPerCoefficient * fitSize(d) * draft.components.length,
    );
    const count =
      2 **
      Math.round(
        Math.log2(Math.min(round <= shearRounds[0] ? mostFirstSamples : mostSamples, wanted)),
      );
    const proposal = {
      components: defended(draft, potential.residuals > 0),
      shear: draft.shear,
    };
    const { hellinger, hellingerBound, logMean } = yield* drawInto(
      pool,
      potential,
      proposal,
      count,
      run.seed,
    );
    const next = judged({ ...proposal, hellinger, hellingerBound, logMean });
    best &&= judged(best);
    idle = !best || lossOf(next) < progress * lossOf(best) ? 0 : idle + 1;
    const near =
      hellingerBound <= (pool.logs.length >= cheapSamples ? enough : distance) &&
      next.uncovered <= harmless;
    if (!best || near || lossOf(next) < lossOf(best)) best = next;
    note(best);
    if (near || d > mostAdapted) return;
    if (run.exhaustion() || pool.weighed().effectiveSampleSize === 0) return;
    const isPlain = draft.components.length <= modes.length;
    const straight =
      shearRounds.includes(round) || (round === 0 && hellinger < clearRidge && !isPlain)
        ? straightDraft(potential, pool, first.anchors, random)
        : undefined;
    if (straight) idle = 0;
    if (idle >= patience) return;
    draft = refitted(straight ?? draft, pool, random);
  }
}
