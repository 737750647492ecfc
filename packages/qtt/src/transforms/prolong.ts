import type { DType } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { identity, range } from '@ranktrain/linalg/ndarray';
import { apply } from '@ranktrain/tt';
import { assemble, assembleOperator } from '@ranktrain/tt/internal';
import { automaton } from '../cores/automaton.js';
import { embed } from '../cores/embed.js';
import { checkField, type Field } from '../grid/field.js';
import { createGrid } from '../grid/grid.js';
import {
  type Boundary,
  checkBoundary,
  follow,
  type Relation,
  startsFor,
  weightOf,
} from '../operators/stencils.js';

/** Options of {@link prolong}. */
export interface ProlongOptions {
  /** @defaultValue 'linear' */
  readonly interpolation?: 'linear' | 'constant';
  /** What linear interpolation takes for the value past an end. @defaultValue 'dirichlet' */
  readonly boundary?: Boundary;
}

/** For each of a node's two children, the weights of its neighbour before, itself and its neighbour after. */
const children = {
  constant: [
    [0, 1, 0],
    [0, 1, 0],
  ],
  left: [
    [0, 1, 0],
    [0, 0.5, 0.5],
  ],
  centres: [
    [0.25, 0.75, 0],
    [0, 0.75, 0.25],
  ],
} as const;

/** A field on the grid with one more bit on every axis, exactly. Its nodes must be `'left'` or `'centres'`. */
export function prolong<D extends DType>(field: Field<D>, options: ProlongOptions = {}): Field<D> {
  checkField('field', field);
  checkOptions(options, ['interpolation', 'boundary']);
  const { nodes, bits } = field.grid;
  if (nodes !== 'left' && nodes !== 'centres')
    throw invalid('field.grid.nodes', "'left' or 'centres', whose cells halve", nodes);
  const stencils =
    children[
      checkChoice('interpolation', options.interpolation ?? 'linear', ['linear', 'constant']) ===
      'linear'
        ? nodes
        : 'constant'
    ];
  const grid = createGrid({ ...field.grid, bits: bits.map((count) => count + 1) });
  const factors = bits.map((count) =>
    automaton<Relation>({
      digits: [...range(0, count).map(() => [2, 2]), [2, 1]],
      starts: startsFor(checkBoundary(options.boundary)),
      next: (relation, [i, j], level) =>
        level < count
          ? follow(relation, i, j).map((next) => [next, 1])
          : [[0, weightOf(stencils[i], relation)]],
      accept: () => 1,
    }),
  );
  const P = assembleOperator(embed<'float64'>(grid, factors));

  // Where the new bits make a mode of their own, the coarse train passes its bond through.
  const { cores, ranks, dtype } = field.train;
  let k = 0;
  const padded = P.columnShape.map((n) =>
    n > 1 ? cores[k++] : view(identity(ranks[k], dtype), [ranks[k], 1, ranks[k]]),
  );
  return { grid, train: apply<'float64', D>(P, assemble(padded)) };
}
