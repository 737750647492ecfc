// Pairs of points that share some inputs, and are otherwise independent under the joint law.
import type { Copula, Rosenblatt } from '@ranktrain/bases/joint';
import type { Random } from '@ranktrain/core';
import type { Law } from '@ranktrain/bases';
import { toScore } from '@ranktrain/bases/internal';
import type { Surrogate } from '../surrogate.js';
import { cellFinder } from './score-function.js';
import { quickScore } from './replicates.js';

/** Each sweep of a slice sampler halves, about, what a score remembers of its start. */
const sweeps = 8;
/** A guard: the bracket of angles has then shrunk to nothing. */
const mostShrinks = 40;

/** A discrete value that leaves less than this of its score's variance open counts as telling the score. A share moves by less. */
const leastOpen = 0.01;

/** Whether a law's values are so few that each covers a notable interval of scores. */
function isCoarse(law: Law): boolean {
  if (!law.atoms) return false;
  const { values, probabilities } = law.atoms;
  const heights = [
    0,
    ...values.map((x) => Math.exp(-(toScore(law, x) ** 2) / 2) / Math.sqrt(2 * Math.PI)),
  ];
  return (
    1 - probabilities.reduce((sum, p, i) => sum + (heights[i] - heights[i + 1]) ** 2 / p, 0) >
    leastOpen
  );
}

export class ConditionalDraws {
  private readonly copula: Copula;
  /** For each input, its place among the copula's members, or −1. */
  private readonly places: number[];
  /** For each member that is discrete and coarse, the value that a score gives. */
  private readonly cells: (((z: number) => number) | undefined)[];
  private readonly random: Random;
  /** Over the members: mixed normals, the first point's scores, and those of another. */
  private readonly mixed: Float64Array;
  private readonly base: Float64Array;
  private readonly scores: Float64Array;
  private last?: { readonly order: readonly number[]; readonly map: Rosenblatt };

  constructor({ bases }: Surrogate, copula: Copula, random: Random) {
    const { members } = copula.spec;
    [this.copula, this.random] = [copula, random];
    this.places = bases.map((_, k) => members.indexOf(k));
    this.cells = members.map((k) =>
      isCoarse(bases[k].law) ? cellFinder(bases[k].law) : undefined,
    );
    [this.mixed, this.base, this.scores] = [0, 1, 2].map(() => new Float64Array(members.length));
  }

  /** By about what factor discrete members slow a draw. */
  get slowdown(): number {
    return 1 + (sweeps / 2) * this.cells.filter(Boolean).length;
  }

  /**
   * Writes a row of scores for each of the falling `cuts`. The first cut is the length of `order`, and
   * gives the point of the normals u. The others share with it the inputs before their cut, and
   * take the rest from the normals v.
   *
   * @param normals - u and v of each input in turn.
   */
  write(
    order: readonly number[],
    cuts: readonly number[],
    normals: Float64Array,
    out: Float64Array,
    offset: number,
  ): void {
    const { places, mixed, base, scores } = this;
    const { members } = this.copula.spec;
    const d = places.length;
    if (this.last?.order !== order)
      this.last = { order, map: this.copula.rosenblatt(this.membersIn(order)) };
    const { map } = this.last;
    for (let k = 0; k < d; k++) out[offset + k] = normals[2 * k];
    for (let i = 0; i < members.length; i++) mixed[i] = normals[2 * members[i]];
    map.toScores(mixed, base);
    for (let i = 0; i < members.length; i++) out[offset + members[i]] = base[i];

    const firstDiscrete = order.findIndex(
      (k) => places[k] >= 0 && this.cells[places[k]] !== undefined,
    );
    for (let c = 1, at = offset + d, moved = false; c < cuts.length; c++, at += d) {
      out.copyWithin(at, at - d, at);
      for (let j = cuts[c]; j < cuts[c - 1]; j++) {
        const k = order[j];
        if (places[k] < 0) out[at + k] = normals[2 * k + 1];
        else [mixed[places[k]], moved] = [normals[2 * k + 1], true];
      }
      if (!moved) continue;
      if (firstDiscrete >= 0 && firstDiscrete < cuts[c]) this.givenCells(order, cuts[c]);
      else map.toScores(mixed, scores);
      for (let i = 0; i < members.length; i++) out[at + members[i]] = scores[i];
    }
  }

  private membersIn(inputs: readonly number[]): number[] {
    return inputs.map((k) => this.places[k]).filter((i) => i >= 0);
  }

  /**
   * To know a discrete input is to know only an interval of its score. So those scores are drawn
   * anew within their intervals, one at a time by elliptical slice sampling, before the free inputs follow.
   */
  private givenCells(order: readonly number[], cut: number): void {
    const { cells, base, scores, random } = this;
    const [known, free] = [this.membersIn(order.slice(0, cut)), this.membersIn(order.slice(cut))];
    const discrete = known.filter((i) => cells[i]);
    const map = this.copula.rosenblatt([...known.filter((i) => !cells[i]), ...discrete, ...free]);
    const u = new Float64Array(base.length);
    map.toNormals(base, u);
    for (const i of free) u[i] = this.mixed[i];
    const own = discrete.map((i) => cells[i]?.(base[i]));
    const inside = (): boolean => discrete.every((i, c) => cells[i]?.(scores[i]) === own[c]);
    for (let step = 0; step < sweeps * discrete.length; step++) {
      const i = discrete[step % discrete.length];
      const [from, towards] = [u[i], quickScore(random.uniform())];
      let angle = 2 * Math.PI * random.uniform();
      let [low, high] = [angle - 2 * Math.PI, angle];
      for (let shrinks = 0; shrinks < mostShrinks; shrinks++) {
        u[i] = from * Math.cos(angle) + towards * Math.sin(angle);
        map.toScores(u, scores);
        if (inside()) break;
        if (angle < 0) low = angle;
        else high = angle;
        angle = low + (high - low) * random.uniform();
      }
    }
  }
}
