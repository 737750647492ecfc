// Calibration through surrogates in waves, as history matching makes them, each on the regions that
// the last one left possible. Far from the posterior a model need be known only roughly, so while a
// surrogate's error exceeds the noise it counts as noise.
import { type Algorithm, Interruption, statusOf } from '@ranktrain/blackbox';
import type { Budget } from '@ranktrain/blackbox/internal';
import { createRandom, type Random, RanktrainError, type Status } from '@ranktrain/core';
import { describeSetting } from '../data/conditions.js';
import { byMode, drawsOf, scoresOf } from '../draws.js';
import type { Runs } from '../model/runs.js';
import { findPosterior, type PosteriorSamples, type Search } from '../posterior.js';
import type { Problem } from '../problem.js';
import { accuracySlack, errorAt, type SurrogateCheck } from './check.js';
import { Design } from './design.js';
import { FairRuns } from './fair-runs.js';
import { Patch, type PatchSettings, patchSettings } from './patch.js';
import { Patchwork } from './patchwork.js';
import { baseSize, centreOf, fairPoints, stretched } from './points.js';
import { type Region, regionAround } from './region.js';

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
/** It is this much larger than the second, as its region is. */
const firstFactor = 1.25;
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
/** The draws at which the noise is taken, for its median. */
const noiseDraws = 15;
/** The draws that show a posterior's regions, */
const regionDraws = 2000;
/** the fewest of them that make one, and the most regions. */
const leastRegionDraws = 12;
const mostRegions = 4;
/** The share of the posterior that may lie outside the latest patches. */
const mostOutside = 0.01;

class Waves {
  private readonly surrogate: Patchwork;
  private readonly design: Design;
  private readonly random: Random;
  private readonly problem: Problem;
  private readonly search: Search;
  private readonly budget: Budget;
  private readonly fitting: PatchSettings;
  private readonly free: boolean;
  private readonly checks: number;
  private fair: FairRuns | undefined;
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
    try {
      yield* this.begin();
    } catch (thrown) {
      const status = statusOf(thrown);
      return this.cutShort(
        yield* findPosterior(this.problem, this.surrogate, { ...this.search, points: 0 }),
        status,
      );
    }
    const errors: number[] = [];
    for (let wave = 1; ; wave++) {
      const size = Math.min(this.sizeOf(wave), this.spare);
      const stuck = wave > leastWaves && errors[wave - 2] > errors[wave - 5] / 2;
      const last =
        stuck || wave === mostWaves || size < baseSize(this.problem.unknowns.modelled) / 2;
      const doubts = this.doubts();
      const rough = !last && (errors.at(-1) ?? Infinity) >= 1;
      let found = yield* this.posterior(rough ? doubts : doubts.map(() => 0));
      try {
        let error = rough && found.error < Infinity ? this.inNoise(doubts, found) : 0;
        if (rough && error < 1) found = yield* this.posterior(doubts.map(() => 0));
        if (found.error === Infinity) return this.cutShort(found, found.status);
        if (error < 1) {
          const checks = Math.min(this.checks, this.spare + this.checks);
          error = yield* this.errorUnder(found, checks);
          const passed =
            error <= accuracySlack * this.search.accuracy && this.faultsOf(found).length === 0;
          if (passed || last || checks === 0 || this.spare < this.checks / 2)
            return yield* this.finish(error, checks);
        }
        errors.push(error);
        yield* this.refine(found, Math.min(size, this.spare));
      } catch (thrown) {
        return this.cutShort(found, statusOf(thrown));
      }
    }
  }

  /** The examples that the budget allows, beside those of one check. */
  private get spare(): number {
    return Math.floor(this.budget.remaining / this.design.cost) - this.checks;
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

  /** The first wave, across the priors. */
  private *begin(): Algorithm<void> {
    const { problem, design, budget, random } = this;
    const affordable = (): number => Math.floor((fairShare * budget.remaining) / design.cost);
    const count = Math.min(
      Math.max(leastFair, Math.ceil(firstFactor * this.sizeOf(1))),
      Math.max(leastChecks, affordable()),
    );
    if (count * design.cost > budget.remaining) throw new Interruption('max-evaluations');
    const trained = yield* design.run(fairPoints(problem, count, 'fair'), random);
    const audit = Math.min(
      problem.study.audit ?? (this.free && budget.limit === Infinity ? freeAudit : 0),
      affordable(),
    );
    const audited = yield* design.run(fairPoints(problem, audit, 'audit'), random);
    // An audit's runs judge the fits, and are too many to join them.
    design.examples.length = trained.length;
    this.fair = new FairRuns(problem, design, this.fitting, trained, audited);
    const patch = yield* this.fair.fit();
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
    const draws = drawsOf(found.samples, noiseDraws, this.random);
    const sizes = this.surrogate.at(draws, measuredSettings).map((values, p) => {
      const ratios = misfit
        .scalesAt(draws[p], values)
        .map((sd, i) => doubts[misfit.sites[i]] * misfit.precision(i, sd));
      return Math.sqrt(ratios.reduce((sum, ratio) => sum + ratio * ratio, 0) / ratios.length) || 0;
    });
    return sizes.sort((a, b) => a - b)[sizes.length >> 1];
  }

  /** With doubts, even if they are zero, it is only a guide. */
  private *posterior(doubts?: Float64Array): Algorithm<PosteriorSamples> {
    const { search, hints } = this;
    const accuracy = doubts ? coarseAccuracy : search.accuracy;
    const found = yield* findPosterior(this.problem, this.surrogate, {
      ...search,
      hints,
      doubts,
      accuracy,
    });
    this.hints = found.peaks.slice(0, mostRegions).map(({ mean }) => mean);
    return {
      ...found,
      fair: (this.fair?.all ?? []).map(({ x, outputs }) => ({ x, failed: !outputs })),
    };
  }

  private cutShort(found: PosteriorSamples, status: Status): CheckedPosterior {
    return {
      ...found,
      status,
      check: { accurate: false, error: Infinity, checks: 0, unseen: this.fair?.unseen ?? 1 },
    };
  }

  /** The error of the log-likelihood, by fresh runs at samples of a posterior. */
  private *errorUnder({ samples }: PosteriorSamples, checks: number): Algorithm<number> {
    const { problem, design, surrogate, random } = this;
    const draws = drawsOf(samples, regionDraws, random).slice(0, checks);
    return checks > 0
      ? errorAt(problem, design, surrogate, draws, yield* design.run(draws, random))
      : Infinity;
  }

  /** What speaks against the surrogate, however well it matches the model at its own posterior. */
  private faultsOf({ samples }: PosteriorSamples): string[] {
    const { problem, surrogate, latest, search } = this;
    const draws = drawsOf(samples, regionDraws, this.random);
    const outside = draws.filter((x) =>
      latest.every(({ region }) => region.reach(region.coordinates(x)) > 1),
    );
    const missed = this.fair?.overlooked(
      surrogate,
      draws[0],
      samples.logEvidence.value,
      accuracySlack * search.accuracy,
    );
    const place = Array.from(
      missed?.x ?? [],
      (x, k) => [problem.unknowns.own[k], Number(x.toPrecision(4))] as const,
    );
    return [
      outside.length > mostOutside * draws.length &&
        'Part of the posterior lies outside the region on which the surrogate was last refined.',
      latest.some(({ failed }) => failed) &&
        'The model fails near the posterior, and a surrogate cannot tell just where.',
      missed &&
        `The model also fits the data near ${describeSetting(Object.fromEntries(place))}, where the surrogate does not.`,
    ].filter((fault) => typeof fault === 'string');
  }

  /** The posterior to full accuracy, with what the last check showed. */
  private *finish(error: number, checks: number): Algorithm<CheckedPosterior> {
    const found = yield* this.posterior();
    if (found.error === Infinity) return this.cutShort(found, found.status);
    const faults = this.faultsOf(found);
    const accurate =
      error <= accuracySlack * this.search.accuracy && checks >= leastChecks && faults.length === 0;
    return {
      ...found,
      warnings: [...found.warnings, ...faults],
      check: { accurate, error, checks, unseen: this.fair?.unseen },
    };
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
    const suspects = yield* (this.fair as FairRuns).suspects(
      draws[0],
      groups.map(regionOf),
      size / 2,
      random,
    );
    this.hints.push(...suspects.map(([x]) => scoresOf(priors, x)));
    const all = [...groups.toReversed(), ...suspects];
    const patches: Patch[] = [];
    for (const group of all) {
      const region = regionOf(group);
      const count = Math.min(this.spare, Math.ceil(size / Math.sqrt(all.length)));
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
