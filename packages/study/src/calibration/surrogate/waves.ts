// Calibration through surrogates in waves, as history matching makes them, each on the regions that
// the last one left possible. Far from the posterior a model need be known only roughly, so while a
// surrogate's error exceeds the noise it counts as noise.
import { fromScore, normalQuantile, transformRows } from '@ranktrain/bases/internal';
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import { createRandom, type Random, RanktrainError, type Status } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import { latticePoints } from '@ranktrain/sampling/internal';
import { describeSetting } from '../data/conditions.js';
import { byMode, drawsOf, scoresOf } from '../draws.js';
import type { Runs } from '../model/runs.js';
import {
  findPosterior,
  type PosteriorSamples,
  powerOfTwoWithin,
  type Search,
} from '../posterior.js';
import type { Problem } from '../problem.js';
import {
  accuracySlack,
  dipsAmong,
  distanceOf,
  errorAt,
  overlooked,
  type SurrogateCheck,
} from './check.js';
import { Design, type Example } from './design.js';
import { Patch, type PatchSettings } from './patch.js';
import { Patchwork } from './patchwork.js';
import { type Region, regionAround, stretch, wholePrior } from './region.js';

export type CheckedPosterior = PosteriorSamples & { readonly check: SurrogateCheck };

/** Runs at posterior samples, which give a root mean square to about an eighth. */
const mostChecks = 32;
/** Fewer cannot show that a surrogate is accurate. */
const leastChecks = 4;
/** The most of a budget that one check takes, as several waves may need one. */
const checkShare = 1 / 8;
/** The first wave has this many examples, which rule out a feature on a twentieth of the priors, */
const leastFair = 64;
/** unless that is more than this share of the budget. */
const fairShare = 1 / 4;
/** Further fair runs of a model that costs nothing. */
const freeAudit = 2048;
/** Each wave is this much larger than the last. */
const waveGrowth = 1.25;
/** Runs of single settings for each example that a wave of whole ones would have. */
const jointFactor = 3;
/** Waves before a lack of progress ends the search, as the first are coarse on purpose. */
const leastWaves = 6;
const mostWaves = 14;
/** The accuracy of a posterior that only chooses the next regions. */
const coarseAccuracy = 0.1;
/** The draws that show a posterior's regions, */
const regionDraws = 2000;
/** the fewest of them that make one, and the most regions. */
const leastRegionDraws = 12;
const mostRegions = 4;
/** A dip among the fair runs is looked into if it is nearer the data than this share of what the others foretell. */
const surprise = 0.7;
const mostSuspects = 3;
/** The share of the posterior that may lie outside the latest patches. */
const mostOutside = 0.01;

/** Enough examples for a quadratic, with half as many to spare. */
export const baseSize = (d: number): number =>
  Math.max(12, Math.min(Math.ceil(0.75 * (d + 1) * (d + 2)), 8 * d));

export const patchSettings = ({ misfit }: Problem, clock: Budget): PatchSettings => ({
  logarithmic: misfit.noise.logarithmic === true,
  clock,
});

/** Some draws, moved away from their mean in normal scores. */
export function stretched(
  { unknowns: { priors } }: Problem,
  draws: readonly Float64Array[],
  count: number,
): Float64Array[] {
  const z = draws.map((x) => scoresOf(priors, x));
  const mean = z[0].map((_, k) => z.reduce((sum, own) => sum + own[k], 0) / z.length);
  // An input that the data leave at its prior is not taken past that.
  const factors = mean.map((centre, k) => {
    const spread = Math.sqrt(z.reduce((sum, own) => sum + (own[k] - centre) ** 2, 0) / z.length);
    return priors[k].atoms ? 1 : Math.max(1, Math.min(stretch, 1.1 / spread));
  });
  return range(0, count).map((p) =>
    z[p % z.length].map((score, k) =>
      fromScore(priors[k], mean[k] + factors[k] * (score - mean[k])),
    ),
  );
}

/** The draw nearest the middle of a region. */
export const centreOf = (region: Region, draws: readonly Float64Array[]): Float64Array =>
  draws
    .map((x) => ({ x, reach: region.reach(region.coordinates(x)) }))
    .reduce((a, b) => (b.reach < a.reach ? b : a)).x;

class Waves {
  readonly surrogate: Patchwork;
  private readonly design: Design;
  private readonly random: Random;
  private readonly problem: Problem;
  private readonly search: Search;
  private readonly budget: Budget;
  private readonly fitting: PatchSettings;
  private readonly free: boolean;
  private readonly checks: number;
  /** The runs across the priors. */
  private fair: Example[] = [];
  /** How many of them the first patch was fitted to. */
  private trained = 0;
  /** The dips among them that have been judged. */
  private readonly cleared = new Set<Example>();
  /** The patches of the latest wave. */
  private latest: Patch[] = [];
  private hints: Float64Array[] = [];

  constructor(problem: Problem, runs: Runs, search: Search, clock: Budget) {
    [this.problem, this.search, this.budget, this.free] = [
      problem,
      search,
      runs.tally.budget,
      runs.model.free !== undefined,
    ];
    this.design = new Design(problem, runs, problem.measuredSettings);
    this.surrogate = new Patchwork(problem.sites, clock);
    this.fitting = patchSettings(problem, clock);
    this.random = createRandom(search.seed, 'waves');
    const { cost, joint } = this.design;
    const affordable = Math.floor((checkShare * this.budget.remaining) / cost);
    // Whole examples of many settings are dear, and each shows the error of them all.
    this.checks = Math.min(
      affordable,
      joint ? 2 * mostChecks : Math.max(mostChecks / 2, Math.ceil(mostChecks / cost)),
    );
  }

  *run(): Algorithm<CheckedPosterior> {
    const { problem, search, design, budget } = this;
    try {
      yield* this.begin();
    } catch (thrown) {
      const status = statusOf(thrown);
      return this.cutShort(yield* this.posterior(), status);
    }
    const errors: number[] = [];
    let rough = true;
    for (let wave = 1; ; wave++) {
      const spare = (budget.remaining - this.checks * design.cost) / design.cost;
      const size = Math.floor(Math.min(this.sizeOf(wave), spare));
      const stuck = wave > leastWaves && errors[wave - 2] > errors[wave - 5] / 2;
      const last = stuck || wave === mostWaves || size < baseSize(problem.unknowns.modelled) / 2;
      const doubts = this.doubts();
      let found: PosteriorSamples | undefined =
        rough && !last ? yield* this.posterior(doubts) : undefined;
      let error: number = found ? this.inNoise(doubts, found) : 0;
      if (!found || error < 1) {
        found = yield* this.posterior();
        const checked = yield* this.checked(found);
        const spent = budget.remaining < 1.5 * this.checks * design.cost;
        if (checked.check.accurate || last || spent || checked.check.checks === 0) return checked;
        ({ error } = checked.check);
      }
      if (found.error === Infinity) return this.cutShort(found, found.status);
      errors.push(error);
      rough = error >= 1;
      try {
        yield* this.refine(
          found,
          Math.min(size, Math.floor(budget.remaining / design.cost) - this.checks),
        );
      } catch (thrown) {
        return this.cutShort(found, statusOf(thrown));
      }
    }
  }

  private sizeOf(wave: number): number {
    const { joint, settings } = this.design;
    const base = baseSize(this.problem.unknowns.modelled) * waveGrowth ** (wave - 1);
    return Math.ceil(
      joint
        ? Math.min(jointFactor, settings.length) * base + Math.min(settings.length, base)
        : base,
    );
  }

  /** Points across the priors, as evenly spread as their count allows. */
  private fairPoints(count: number, label: string): Float64Array[] {
    const { laws, copula, varying } = this.problem.unknowns;
    const d = laws.length;
    const sizes = [powerOfTwoWithin(count)];
    for (let left = count - sizes[0]; left > 0; left -= sizes[sizes.length - 1])
      sizes.push(powerOfTwoWithin(left));
    return sizes.flatMap((size) => {
      const normals = latticePoints(
        d,
        size,
        this.search.seed,
        `${label} ${size}`,
      )(0, new Float64Array(size * d)).map((u) => normalQuantile(u || 0.5));
      const z = transformRows({ laws, copula }, normals, 'toScores');
      return range(0, size).map((p) =>
        Float64Array.from(varying, (k) => fromScore(laws[k], z[p * d + k])),
      );
    });
  }

  /** The first wave, across the priors. */
  private *begin(): Algorithm<void> {
    const { problem, design, budget, random } = this;
    const { study, unknowns } = problem;
    const wanted = Math.max(leastFair, Math.ceil(1.25 * this.sizeOf(1)));
    const count = Math.min(
      wanted,
      Math.max(4, Math.floor((fairShare * budget.remaining) / design.cost)),
    );
    if (count * design.cost > budget.remaining)
      throw new RanktrainError(
        'invalid-argument',
        `maxEvaluations: even a rough surrogate takes ${count * design.cost + budget.evaluations} runs, and ${budget.limit} are allowed`,
        { place: 'maxEvaluations' },
      );
    const trained = yield* design.run(this.fairPoints(count, 'fair'), random);
    const audit = Math.min(
      study.audit ?? (this.free && budget.limit === Infinity ? freeAudit : 0),
      Math.floor((fairShare * budget.remaining) / design.cost),
    );
    const audited = audit > 0 ? yield* design.run(this.fairPoints(audit, 'audit'), random) : [];
    // An audit's runs judge the fits, and are too many to join them.
    design.examples.length = this.trained = trained.length;
    this.fair = [...trained, ...audited];
    const patch = yield* Patch.of(
      design,
      wholePrior(unknowns.priors.slice(0, unknowns.modelled)),
      trained,
      this.fitting,
    );
    if (!patch)
      throw new RanktrainError(
        'model-failed',
        `the model failed at nearly all of ${count} points across the priors`,
      );
    this.surrogate.patches.push(patch);
    this.latest = [patch];
  }

  /** For each site, the error of the latest patches. Their errors may all pull one way, which independent noise would not. */
  private doubts(): Float64Array {
    const { sites, misfit } = this.problem;
    const doubts = new Float64Array(sites.count);
    misfit.sites.forEach((site, i) => {
      const errors = this.latest.map((patch) => patch.errorAt(site, misfit.measured[i]));
      doubts[site] = Math.max(2, Math.sqrt(misfit.count)) * Math.max(...errors);
    });
    return doubts;
  }

  /** The root mean square of these doubts, in units of the noise. */
  private inNoise(doubts: Float64Array, found: PosteriorSamples): number {
    const { misfit, measuredSettings } = this.problem;
    const draws = drawsOf(found.samples, 15, this.random);
    const sizes = this.surrogate.at(draws, measuredSettings).map((values, p) => {
      const ratios = misfit
        .scalesAt(draws[p], values)
        .map((sd, i) => doubts[misfit.sites[i]] * misfit.precision(i, sd));
      return Math.sqrt(ratios.reduce((sum, ratio) => sum + ratio * ratio, 0) / ratios.length) || 0;
    });
    return sizes.sort((a, b) => a - b)[sizes.length >> 1];
  }

  private *posterior(doubts?: Float64Array): Algorithm<PosteriorSamples> {
    const { search, hints } = this;
    const found = yield* findPosterior(this.problem, this.surrogate, {
      ...search,
      hints,
      doubts,
      ...(doubts && { accuracy: coarseAccuracy }),
    });
    this.hints = found.peaks.slice(0, mostRegions).map(({ mean }) => mean);
    return { ...found, fair: this.fair.map(({ x, outputs }) => ({ x, failed: !outputs })) };
  }

  private cutShort(found: PosteriorSamples, status: Status): CheckedPosterior {
    return {
      ...found,
      status,
      check: { accurate: false, error: Infinity, checks: 0, unseen: this.unseen },
    };
  }

  private get unseen(): number {
    return 1 - 0.05 ** (1 / this.fair.length);
  }

  /** Holds the surrogate against the model. */
  private *checked(found: PosteriorSamples): Algorithm<CheckedPosterior> {
    const { problem, design, surrogate, budget, random, latest } = this;
    if (found.error === Infinity) return this.cutShort(found, found.status);
    const checks = Math.min(this.checks, Math.floor(budget.remaining / design.cost));
    const draws = drawsOf(found.samples, regionDraws, random);
    let examples: Example[];
    try {
      examples = yield* design.run(draws.slice(0, checks), random);
    } catch (thrown) {
      return this.cutShort(found, statusOf(thrown));
    }
    const error =
      checks > 0 ? errorAt(problem, design, surrogate, draws.slice(0, checks), examples) : Infinity;
    const allowed = accuracySlack * this.search.accuracy;
    const outside = draws.filter((x) =>
      latest.every(({ region }) => region.reach(region.coordinates(x)) > 1),
    );
    const missed = design.joint
      ? undefined
      : overlooked(problem, surrogate, this.fair, {
          typical: draws[0],
          logEvidence: found.samples.logEvidence.value,
          least: allowed,
        });
    const faults = [
      outside.length > mostOutside * draws.length &&
        'Part of the posterior lies outside the region on which the surrogate was last refined.',
      latest.some(({ failed }) => failed) &&
        'The model fails near the posterior, and a surrogate cannot tell just where.',
      missed &&
        `The model also fits the data near ${describeSetting(Object.fromEntries(Array.from(missed.x, (x, k) => [problem.unknowns.own[k], Number(x.toPrecision(4))])))}, where the surrogate does not.`,
    ].filter((fault) => typeof fault === 'string');
    const accurate = error <= allowed && checks >= leastChecks && faults.length === 0;
    return {
      ...found,
      warnings: [...found.warnings, ...faults],
      check: { accurate, error, checks, unseen: this.unseen },
    };
  }

  /** Draws around each fair run that is much nearer the data than the others foretell, and that no region holds. */
  private *suspects(
    typical: Float64Array,
    regions: readonly Region[],
  ): Algorithm<Float64Array[][]> {
    const { problem, design, fair, random, surrogate } = this;
    if (design.joint) return [];
    const { priors } = problem.unknowns;
    const dips = dipsAmong(problem, typical, fair)
      .filter(({ example }) => !this.cleared.has(example))
      .filter(({ example: { x } }) =>
        regions.every((region) => region.reach(region.coordinates(x)) > 1),
      )
      .slice(0, 2 * mostSuspects);
    for (const { example } of dips) this.cleared.add(example);
    const others = fair
      .slice(0, this.trained)
      .filter((one) => dips.every(({ example, beside }) => one !== example && one !== beside));
    const blind =
      dips.length > 0
        ? yield* Patch.of(design, surrogate.patches[0].region, others, this.fitting)
        : undefined;
    const surprising = dips.filter(({ example }) => {
      const row = new Float64Array(problem.sites.count).fill(NaN);
      blind?.write(
        [{ u: blind.region.coordinates(example.x), row }],
        design.settings,
        problem.sites.bySetting,
      );
      return (
        distanceOf(problem, typical, example) <
        surprise * distanceOf(problem, typical, example, row)
      );
    });
    return surprising.slice(0, mostSuspects).map(({ example: { x }, radius }) => {
      const z = scoresOf(
        priors,
        typical.map((value, k) => x.at(k) ?? value),
      );
      this.hints.push(z);
      const spread = radius / (2 * Math.sqrt(x.length));
      return range(0, regionDraws / 4).map(() =>
        z.map((score, k) => fromScore(priors[k], score + spread * random.normal())),
      );
    });
  }

  /** The next wave: `size` examples in the regions of a posterior, and a patch on each. */
  private *refine(found: PosteriorSamples, size: number): Algorithm<void> {
    const { problem, design, random, surrogate } = this;
    const { priors, modelled } = problem.unknowns;
    const draws = drawsOf(found.samples, regionDraws, random);
    const modes = byMode(draws, priors, found.peaks).filter(
      (group) => group.length >= leastRegionDraws,
    );
    const groups = modes.length > mostRegions || modes.length === 0 ? [draws] : modes;
    const regionOf = (group: Float64Array[]): Region =>
      regionAround(group, priors.slice(0, modelled));
    const all = [...groups.toReversed(), ...(yield* this.suspects(draws[0], groups.map(regionOf)))];
    const patches: Patch[] = [];
    for (const group of all) {
      const region = regionOf(group);
      const affordable = Math.floor(this.budget.remaining / design.cost) - this.checks;
      const count = Math.min(affordable, Math.ceil(size / Math.sqrt(all.length)));
      const withBaseline = design.joint && 3 * design.settings.length <= count;
      const baseline = withBaseline ? yield* design.across(centreOf(region, group)) : [];
      yield* design.run(stretched(problem, group, Math.max(0, count - baseline.length)), random);
      const patch = yield* Patch.of(design, region, design.examples, { ...this.fitting, baseline });
      if (patch) patches.push(patch);
    }
    surrogate.patches.push(...patches);
    if (patches.length > 0) this.latest = patches;
  }
}

/** The posterior through surrogates of a model. */
export function* throughSurrogate(
  problem: Problem,
  runs: Runs,
  search: Search,
  clock: Budget,
): Algorithm<CheckedPosterior> {
  return yield* new Waves(problem, runs, search, clock).run();
}
