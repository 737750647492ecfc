// Every patch keeps its own copy of a shared node.
import type { RealArray } from '@ranktrain/core';
import { cross } from '@ranktrain/cross';
import { range } from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  identityOperator,
  kroneckerOperator,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  zeros,
} from '@ranktrain/tt';
import { assemble, sumOfCores } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { causeOf } from '../functions/quantize.js';
import { type Domain, type Edge } from './domain.js';
import { endCores, gridOf, type Layout, levelFactors, onPatch, withPatch } from './layout.js';
import { sideCorners } from './patch.js';

/** The pair of bits of a node on a side, from its bit along that side. */
const digitOn = (side: number, bit: number): number => [2 * bit, 2 + bit, 2 * bit + 1, bit][side];

const cornerDigits = [0, 2, 3, 1];

/** The corners at an edge's two ends, numbered through all patches. */
const endsOf = ({ patch, side }: Pick<Edge, 'patch' | 'side'>): number[] =>
  sideCorners[side].map((c) => 4 * patch + c);

/**
 * The orthogonal projector on continuous functions that vanish on the `fixed` edges.
 * It gives every copy of a node the mean of all copies, however many patches meet there.
 */
export function continuity(
  { maps: { length: P }, edges, vertices }: Domain,
  layout: Layout,
  fixed: (edge: Edge) => boolean,
): RealOperator {
  const terms = new Map<string, [RealArray, RealArray]>();
  const include = (level: RealArray, row: number, column: number, weight: number): void => {
    const key = String(level.data);
    const term = terms.get(key) ?? [level, coreOf([P, P], () => 0)];
    term[1].data[row * P + column] += weight;
    terms.set(key, term);
  };
  // What the identity and the sides do to the corners, which is put right afterwards.
  const atCorners = coreOf([4 * P, 4 * P], (i, j) => Number(i === j));
  const link = (to: Edge, from: NonNullable<Edge['twin']>, weight: number): void => {
    const level = coreOf([4, 4], (i, j) =>
      Number(
        [0, 1].some(
          (bit) =>
            i === digitOn(to.side, bit) && j === digitOn(from.side, bit ^ Number(from.reversed)),
        ),
      ),
    );
    include(level, to.patch, from.patch, weight);
    endsOf(to).forEach(
      (row, end) =>
        (atCorners.data[4 * P * row + endsOf(from)[end ^ Number(from.reversed)]] += weight),
    );
  };
  for (const edge of edges) {
    if (edge.twin) link(edge, edge.twin, 0.5);
    if (edge.twin ?? fixed(edge)) link(edge, { ...edge, reversed: false }, edge.twin ? -0.5 : -1);
  }

  const held = new Set(
    edges
      .filter((edge) => !edge.twin && fixed(edge))
      .flatMap(endsOf)
      .map((corner) => vertices[corner]),
  );
  vertices.forEach((vertex, i) => {
    const share = held.has(vertex) ? 0 : 1 / vertices.filter((other) => other === vertex).length;
    vertices.forEach((other, j) => {
      const change = (other === vertex ? share : 0) - atCorners.data[4 * P * i + j];
      if (change !== 0)
        include(
          coreOf([4, 4], (a, b) => Number(a === cornerDigits[i % 4] && b === cornerDigits[j % 4])),
          i >> 2,
          j >> 2,
          change,
        );
    });
  });
  const parts = [...terms.values()].map(([level, patches]) =>
    kroneckerOperator(withPatch(layout, levelFactors(layout, level), patches)),
  );
  return roundOperator(
    addOperators(identityOperator(withPatch(layout, gridOf(layout).shape, P)), ...parts),
    { tolerance: 1e-14 },
  ).operator;
}

/** Values along an edge, for its parameter from 0 to 1. Where edges meet, those of highest rank decide. */
export interface EdgeValues {
  readonly edge: Edge;
  readonly at: (t: number) => number;
  readonly rank: number;
}

/** The train that has the values of `at` on one edge, and is zero elsewhere. */
export function onEdge(
  { edge, at }: Omit<EdgeValues, 'rank'>,
  layout: Layout,
  P: number,
): RealTrain {
  const { bits } = layout;
  const { train } = causeOf(() =>
    cross(
      (index) => at(index.reduce((j, bit) => 2 * j + bit) / (2 ** bits - 1)),
      range(0, bits).map(() => 2),
      { tolerance: 1e-12, probes: 100 },
    ),
  );
  const across = endCores(layout, Number(edge.side === 1 || edge.side === 2));
  const factors = edge.side % 2 ? [across, train.cores] : [train.cores, across];
  return assemble(onPatch(layout, factors, edge.patch, P));
}

/** The continuous function with the given values on their edges, and zeros at all other nodes. */
export function boundaryValues(
  { maps: { length: P }, vertices }: Domain,
  layout: Layout,
  given: readonly EdgeValues[],
): RealTrain {
  const ends = given.flatMap(({ edge, at, rank }) =>
    endsOf(edge).map((corner, t) => ({ corner, value: at(t), rank })),
  );
  const corrections = vertices.flatMap((vertex, corner) => {
    const meeting = ends.filter((end) => vertices[end.corner] === vertex);
    const deciding = meeting.filter(({ rank }) => meeting.every((other) => other.rank <= rank));
    const change =
      deciding.reduce((sum, { value }) => sum + value / deciding.length, 0) -
      ends.reduce((sum, end) => sum + (end.corner === corner ? end.value : 0), 0);
    const digit = cornerDigits[corner % 4];
    const factors = [digit >> 1, digit & 1].map((last) => endCores(layout, last));
    return change === 0 ? [] : [assemble(onPatch(layout, factors, corner >> 2, P, change))];
  });
  const terms = [
    zeros(withPatch(layout, gridOf(layout).shape, P)),
    ...given.map((values) => onEdge(values, layout, P)),
    ...corrections,
  ];
  return round(assemble(sumOfCores(terms.map(({ cores }) => cores))), { tolerance: 1e-13 }).train;
}
