// The runs across the priors. They are all that speaks for a surrogate where it says that the
// posterior has no mass, so one that comes much nearer the data than foretold is looked into.
import { fromScore } from '@ranktrain/bases/internal';
import type { Algorithm } from '@ranktrain/blackbox';
import type { Random } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { scoresOf } from '../draws.js';
import type { Problem } from '../problem.js';
import { fitOf } from './check.js';
import type { Design, Example } from './design.js';
import { Patch, type PatchSettings } from './patch.js';
import type { Patchwork } from './patchwork.js';
import { type Region, wholePrior } from './region.js';

/** A run is looked into if it is nearer the data than this share of what the others foretell. */
const surprise = 0.7;
/** The runs that are tried for that at one time, and the most that are looked into. */
const mostCandidates = 6;
const mostSuspects = 3;
/** A run of one setting is completed if it beats its forecast by this many times the usual error. */
const outlying = 6;
/** The draws that make a region around a suspect. */
const suspectDraws = 500;

/** An example with the inputs of the noise from another point. */
const withNoiseOf = (point: Float64Array, { x }: Example): Float64Array =>
  point.map((value, k) => x.at(k) ?? value);

/** A run of every setting, and the surrogate's values there without it. */
interface Candidate {
  readonly example: Example;
  readonly foretold: Float64Array;
}

export class FairRuns {
  readonly all: readonly Example[];
  readonly region: Region;
  /** Those that fits may use. An audit's only judge them. */
  private readonly trained: readonly Example[];
  /** Those that have every setting. */
  private readonly whole: Example[];
  private readonly judged = new Set<Example>();
  private readonly scores: Map<Example, Float64Array>;
  private readonly problem: Problem;
  private readonly design: Design;
  private readonly fitting: PatchSettings;

  constructor(
    problem: Problem,
    design: Design,
    fitting: PatchSettings,
    trained: readonly Example[],
    audited: readonly Example[],
  ) {
    const { priors, modelled } = problem.unknowns;
    [this.problem, this.design, this.fitting, this.trained] = [problem, design, fitting, trained];
    this.all = [...trained, ...audited];
    this.whole = design.joint ? [] : [...this.all];
    this.scores = new Map(this.all.map((one) => [one, scoresOf(priors, one.x)]));
    this.region = wholePrior(priors.slice(0, modelled));
  }

  /** The share of the priors that all of them could have missed, at 95%. */
  get unseen(): number {
    return 1 - 0.05 ** (1 / this.all.length);
  }

  /** The fit across the priors, without some of them. */
  fit(without: readonly Example[] = []): Algorithm<Patch | undefined> {
    return Patch.of(
      this.design,
      this.region,
      this.trained.filter((one) => !without.includes(one)),
      this.fitting,
    );
  }

  /**
   * Draws around each surprising run that no region holds.
   *
   * @param typical - A point of the posterior, for its noise.
   * @param spare - The runs that may be spent.
   */
  *suspects(
    typical: Float64Array,
    regions: readonly Region[],
    spare: number,
    random: Random,
  ): Algorithm<Float64Array[][]> {
    const { priors, modelled } = this.problem.unknowns;
    const open = this.all.filter(
      (one) =>
        !this.judged.has(one) &&
        regions.every((region) => region.reach(region.coordinates(one.x)) > 1),
    );
    const candidates = yield* this.design.joint
      ? this.completed(typical, open, spare)
      : this.dips(typical, open);
    return candidates
      .filter(
        ({ example, foretold }) =>
          this.distanceOf(typical, example) <
          surprise * this.distanceOf(typical, example, foretold),
      )
      .slice(0, mostSuspects)
      .map(({ example }) => {
        const z = scoresOf(priors, withNoiseOf(typical, example));
        const spread =
          this.neighboursOf(z.subarray(0, modelled)).radius / (2 * Math.sqrt(modelled));
        return range(0, suspectDraws).map(() =>
          z.map((score, k) =>
            fromScore(priors[k], score + (k < modelled ? spread * random.normal() : 0)),
          ),
        );
      });
  }

  /** The run that shows most mass where the surrogate has too little, if all of them show more than the share `least`. */
  overlooked(
    surrogate: Patchwork,
    typical: Float64Array,
    logEvidence: number,
    least: number,
  ): Example | undefined {
    const { problem, whole } = this;
    const rows = surrogate.at(
      whole.map(({ x }) => x),
      problem.measuredSettings,
    );
    const masses = whole.map((example, p) => {
      const [own, truth] = [rows[p], example.row].map(
        (row) => fitOf(problem, withNoiseOf(typical, example), row).log,
      );
      return truth > own + 1 ? Math.exp(truth - logEvidence) / this.all.length : 0;
    });
    return masses.reduce((a, b) => a + b, 0) > least
      ? whole[masses.indexOf(masses.reduce((a, b) => Math.max(a, b)))]
      : undefined;
  }

  /** How far an example, or these values at its point, are from the data. */
  private distanceOf(typical: Float64Array, example: Example, row = example.row): number {
    const { log, residuals } = fitOf(this.problem, withNoiseOf(typical, example), row);
    return log > -Infinity ? norm2(residuals) : Infinity;
  }

  /** Two for each input, nearest first, and the distance of the last. */
  private neighboursOf(z: Float64Array): { nearest: Example[]; radius: number } {
    const count = 2 * z.length;
    let nearest: { one: Example; gap: number }[] = [];
    for (const [one, other] of this.scores) {
      const gap = other.reduce((sum, score, k) => sum + (score - z[k]) ** 2, 0);
      if (gap > 0 && gap < (nearest.at(count - 1)?.gap ?? Infinity))
        nearest = [...nearest, { one, gap }].sort((a, b) => a.gap - b.gap).slice(0, count);
    }
    return { nearest: nearest.map(({ one }) => one), radius: Math.sqrt(nearest.at(-1)?.gap ?? 1) };
  }

  private foretold(patch: Patch | undefined, { x }: Example): Float64Array {
    const { sites } = this.problem;
    const row = new Float64Array(sites.count).fill(NaN);
    patch?.write([{ u: this.region.coordinates(x), row }], this.design.settings, sites.bySetting);
    return row;
  }

  /** The best of the runs that fit better than all their neighbours. */
  private *dips(typical: Float64Array, open: readonly Example[]): Algorithm<Candidate[]> {
    const distances = new Map(this.all.map((one) => [one, this.distanceOf(typical, one)]));
    const distanceOf = (one: Example): number => distances.get(one) as number;
    const dips: Example[][] = [];
    for (const one of open
      .filter((own) => distanceOf(own) < Infinity)
      .sort((a, b) => distanceOf(a) - distanceOf(b))) {
      if (dips.length === mostCandidates) break;
      this.judged.add(one);
      const { nearest } = this.neighboursOf(this.scores.get(one) as Float64Array);
      if (nearest.length > 0 && nearest.every((other) => distanceOf(other) > distanceOf(one)))
        dips.push([one, nearest[0]]);
    }
    const blind = dips.length > 0 ? yield* this.fit(dips.flat()) : undefined;
    return blind
      ? dips.map(([example]) => ({ example, foretold: this.foretold(blind, example) }))
      : [];
  }

  /** Runs of one setting that stand out in a cross-validation, completed by runs of the others. It is done once. */
  private *completed(
    typical: Float64Array,
    open: readonly Example[],
    spare: number,
  ): Algorithm<Candidate[]> {
    const { design, all } = this;
    if (this.judged.size > 0) return [];
    for (const one of all) this.judged.add(one);
    const trials: (Candidate & { gain: number })[] = [];
    for (const half of [0, 1]) {
      const held = all.filter((_, p) => p % 2 === half);
      const blind = yield* this.fit(held);
      for (const example of held.filter(({ outputs }) => outputs && blind)) {
        const foretold = this.foretold(blind, example);
        const mended = foretold.map((y, site) =>
          Number.isNaN(example.row[site]) ? y : example.row[site],
        );
        const [before, after] = [foretold, mended].map((row) =>
          this.distanceOf(typical, example, row),
        );
        if (before + after < Infinity) trials.push({ example, foretold, gain: 1 - after / before });
      }
    }
    const usual = trials.map(({ gain }) => Math.abs(gain)).sort((a, b) => a - b)[
      Math.floor(0.75 * trials.length)
    ];
    const chosen = trials
      .filter(({ example, gain }) => gain > outlying * usual && open.includes(example))
      .sort((a, b) => b.gain - a.gain)
      .slice(0, Math.min(mostSuspects, Math.floor(spare / design.settings.length)));
    const candidates: Candidate[] = [];
    for (const {
      example: { x },
      foretold,
    } of chosen) {
      const parts = yield* design.across(x);
      const row = foretold.map(
        (_, site) => parts.find((part) => !Number.isNaN(part.row[site]))?.row[site] ?? NaN,
      );
      const example = { x, settings: design.settings, row };
      this.whole.push(example);
      candidates.push({ example, foretold });
    }
    return candidates;
  }
}
