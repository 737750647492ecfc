import { RanktrainError } from '@ranktrain/core';
import { checkInteger, checkList, invalid, isRecord } from '@ranktrain/core/authoring';
import { mix, unravel } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { memoized } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';

/** Multi-indices α, each naming the polynomial of degree αₖ in variable k. */
export interface IndexSet {
  /** The length of each multi-index. */
  readonly variables: number;
  /** The number of multi-indices. */
  readonly size: number;
  /** The multi-indices in turn. The constructors put the zero index first. */
  readonly degrees: Int32Array;
}

/** The highest degree in one variable. */
export const maxChaosDegree = 60;

/** The error for a chaos that does not fit in memory. */
export function tooLarge(what: string): RanktrainError {
  const remedy = 'for many variables use solveDiffusionTrain from @ranktrain/sg-fem/tensor-train';
  return new RanktrainError('too-large', `${what}; ${remedy}`);
}

/** Refuses more than 2²⁰ multi-indices, or more than 2²⁵ degrees in all. */
export function checkSetSize(size: number, variables: number): void {
  const limit = Math.min(2 ** 20, Math.floor(2 ** 25 / variables));
  if (size <= limit) return;
  throw tooLarge(
    `an index set of ${size.toPrecision(3)} polynomials is past the limit of ${limit}`,
  );
}

/** A growing list of distinct multi-indices that finds each in constant time. */
export class IndexTable {
  readonly list: Int32Array[] = [];
  private readonly buckets = new Map<number, number[]>();

  constructor(readonly variables: number) {}

  private static hash(α: ArrayLike<number>): number {
    let hash = 0;
    for (let k = 0; k < α.length; k++) if (α[k] !== 0) hash ^= mix(k * 1024 + α[k]);
    return hash >> 2;
  }

  /** The position of α, or −1. */
  find(α: ArrayLike<number>): number {
    const same = (i: number): boolean => this.list[i].every((degree, k) => degree === α[k]);
    return this.buckets.get(IndexTable.hash(α))?.find(same) ?? -1;
  }

  /** Appends a copy of α, unless it is there. */
  add(α: ArrayLike<number>): void {
    if (this.find(α) >= 0) return;
    checkSetSize(this.list.length + 1, this.variables);
    const hash = IndexTable.hash(α);
    this.buckets.set(hash, [...(this.buckets.get(hash) ?? []), this.list.length]);
    this.list.push(Int32Array.from(α));
  }

  toSet(): IndexSet {
    return setOf(this.variables, this.list);
  }
}

/** The given multi-indices, which must differ, as they are. */
export function setOf(variables: number, list: readonly ArrayLike<number>[]): IndexSet {
  const degrees = new Int32Array(list.length * variables);
  list.forEach((α, i) => degrees.set(α, i * variables));
  return { variables, size: list.length, degrees };
}

/** The members of a set, as views. */
export function membersOf({ variables, size, degrees }: IndexSet): Int32Array[] {
  return range(0, size).map((i) => degrees.subarray(i * variables, (i + 1) * variables));
}

export const tableOf = memoized((set: IndexSet): IndexTable => {
  const table = new IndexTable(set.variables);
  for (const α of membersOf(set)) table.add(α);
  return table;
});

/** The highest degree of each variable. */
export function highestDegrees({ variables, degrees }: IndexSet): number[] {
  const highest = new Array<number>(variables).fill(0);
  degrees.forEach((p, at) => (highest[at % variables] = Math.max(highest[at % variables], p)));
  return highest;
}

/** Refuses anything but an index set that begins with the zero index. */
export function checkIndexSet(place: string, set: IndexSet): void {
  const made = isRecord(set) && set.degrees instanceof Int32Array && set.size > 0;
  if (
    made &&
    set.degrees.length === set.size * set.variables &&
    set.degrees.subarray(0, set.variables).every((p) => p === 0)
  )
    return;
  throw invalid(place, 'an index set from totalDegreeSet, tensorSet or downwardClosedSet', set);
}

/** All α with α₁ + … + αₘ ≤ `degree`, by rising total degree, and earlier variables first. */
export function totalDegreeSet(variables: number, degree: number): IndexSet {
  checkInteger('variables', variables);
  checkInteger('degree', degree, 0, maxChaosDegree);
  checkSetSize(
    range(1, degree + 1).reduce((size, j) => (size * (variables + j)) / j, 1),
    variables,
  );
  let layer = [new Int32Array(variables)];
  const layers = [layer];
  for (let q = 1; q <= degree; q++) {
    // Raising only from the last nonzero variable on reaches each index once.
    layer = layer.flatMap((α) =>
      range(
        Math.max(
          0,
          α.findLastIndex((p) => p > 0),
        ),
        variables,
      ).map((k) => α.with(k, α[k] + 1)),
    );
    layers.push(layer);
  }
  return setOf(variables, layers.flat());
}

/** All α with αₖ ≤ `degrees[k]`, the last variable running fastest. */
export function tensorSet(degrees: readonly number[]): IndexSet {
  checkList('degrees', degrees);
  const shape = degrees.map((p, k) => checkInteger(`degrees[${k}]`, p, 0, maxChaosDegree) + 1);
  checkSetSize(sizeOf(shape), shape.length);
  return setOf(
    shape.length,
    range(0, sizeOf(shape)).map((i) => unravel(i, shape)),
  );
}

/** The least set that holds the given multi-indices, and with each α every β ≤ α. */
export function downwardClosedSet(indices: readonly ArrayLike<number>[]): IndexSet {
  checkList('indices', indices, 1);
  const m = indices[0].length;
  const table = new IndexTable(m);
  indices.forEach((α, i) => {
    if (typeof α !== 'object' || α.length !== m)
      throw invalid(`indices[${i}]`, `a list of ${m} degrees`, α);
    const shape = Array.from(
      α,
      (p, k) => checkInteger(`indices[${i}][${k}]`, p, 0, maxChaosDegree) + 1,
    );
    checkSetSize(sizeOf(shape), m);
    if (table.find(α) < 0) for (let j = 0; j < sizeOf(shape); j++) table.add(unravel(j, shape));
  });
  return table.toSet();
}

/** The indices outside a set that lie one degree above a member. */
export function marginOf(set: IndexSet): IndexSet {
  const [inside, margin] = [tableOf(set), new IndexTable(set.variables)];
  for (const member of inside.list) {
    const α = member.slice();
    for (let k = 0; k < α.length; α[k++]--) {
      α[k]++;
      if (inside.find(α) < 0) margin.add(α);
    }
  }
  return margin.toSet();
}

/** All sums α + β with α in one set and β in the other. */
export function sumSet(first: IndexSet, second: IndexSet): IndexSet {
  if (first.size * second.size > 2 ** 24)
    throw tooLarge(`a lognormal field on ${first.size} polynomials has too many terms`);
  const [sums, others] = [new IndexTable(first.variables), membersOf(second)];
  const sum = new Int32Array(first.variables);
  for (const α of membersOf(first)) {
    for (const β of others) {
      for (let k = 0; k < sum.length; k++) sum[k] = α[k] + β[k];
      sums.add(sum);
    }
  }
  return sums.toSet();
}

/** One set followed by another that shares no member with it. */
export function joinSets(first: IndexSet, second: IndexSet): IndexSet {
  return setOf(first.variables, [...membersOf(first), ...membersOf(second)]);
}

/** Which polynomials to use. */
export interface ChaosOptions {
  /** The total degree. @defaultValue 3 */
  readonly degree?: number;
  /** Any downward closed set, in place of `degree`. */
  readonly indices?: IndexSet;
}

/** The index set that options ask for. */
export function chosenSet(variables: number, { degree, indices }: ChaosOptions): IndexSet {
  if (indices === undefined) return totalDegreeSet(variables, degree ?? 3);
  if (degree !== undefined) throw invalid('degree', 'nothing, since indices are given', degree);
  checkIndexSet('indices', indices);
  if (indices.variables !== variables) {
    throw invalid(
      'indices',
      `${variables} variables, one for each mode`,
      indices.variables,
      'shape-mismatch',
    );
  }
  const table = tableOf(indices);
  const closed = (α: Int32Array): boolean =>
    α.every((p, k) => p === 0 || table.find(α.with(k, p - 1)) >= 0);
  if (table.list.length === indices.size && table.list.every(closed)) return indices;
  throw invalid('indices', 'a downward closed set without repeats', indices);
}

/** The most unknowns of a Galerkin system. A solve holds about a dozen vectors of that length. */
export const maxUnknowns = 2 ** 24;

/** Refuses a Galerkin system that would not fit in memory. */
export function checkUnknowns(spatial: number, polynomials: number): void {
  if (spatial * polynomials <= maxUnknowns) return;
  throw tooLarge(
    `${spatial} spatial unknowns times ${polynomials} polynomials is past the limit of 2^24`,
  );
}
