import { checkChoice, checkOptions } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { addOperators, type RealOperator } from '@ranktrain/tt';
import { assembleOperator, denseCore } from '@ranktrain/tt/internal';
import { automaton, carryMove } from '../cores/automaton.js';
import { fuse, operatorOn } from '../cores/embed.js';
import {
  bitsInOrder,
  checkAxis,
  checkGrid,
  createGrid,
  type Grid,
  isBackwards,
  spacing,
} from '../grid/grid.js';
import { wholeNumber } from '../grid/nodes.js';

/** The value just past an end: zero, that at the other end, or that at this end. */
export type Boundary = 'dirichlet' | 'periodic' | 'neumann';

/** Options of an operator along one axis. */
export interface AxisOptions {
  /** Needed if the grid has several. */
  readonly axis?: number;
  /** @defaultValue 'dirichlet' */
  readonly boundary?: Boundary;
}

/** Weights of the node before, the node itself and the node after. */
type Stencil = readonly [number, number, number];

export const checkBoundary = (boundary: Boundary = 'dirichlet'): Boundary =>
  checkChoice('boundary', boundary, ['dirichlet', 'periodic', 'neumann']);

/**
 * How the first bits of a column compare with those of a row: their difference, or that both
 * are all zeros or all ones, which matters only at a Neumann end.
 */
export type Relation = number | 'first' | 'last';

/** The relations before any bit is read. Wrapping round is a difference in a bit above the first. */
export const startsFor = (boundary: Boundary): Relation[] =>
  ({ dirichlet: [0], periodic: [0, -1, 1], neumann: [0, 'first', 'last'] as Relation[] })[boundary];

/** The relation after one more bit of the row and of the column, unless they are now far apart. */
export function follow(relation: Relation, i: number, j: number): Relation[] {
  if (typeof relation === 'number') return carryMove(2 * relation + j - i).map(([next]) => next);
  return i === j && i === Number(relation === 'last') ? [relation] : [];
}

/** The weight that a stencil gives to a final relation. */
export const weightOf = (stencil: Stencil, relation: Relation): number =>
  stencil[typeof relation === 'number' ? relation + 1 : relation === 'first' ? 0 : 2];

/** The sum over axes of a stencil along each. All axes share the states "not begun" and "done". */
function sumOfStencils(
  grid: Grid,
  stencils: readonly (Stencil | undefined)[],
  boundary: Boundary,
): RealOperator {
  // The automaton reads from the most significant bit, so a mirrored grid takes its axes one by one.
  if (isBackwards(grid, 0)) {
    const along = (stencil: Stencil, axis: number): RealOperator => {
      const line = sumOfStencils(createGrid({ bits: grid.bits[axis] }), [stencil], boundary);
      return operatorOn(grid, axis, line.cores.map(denseCore));
    };
    return addOperators(...stencils.flatMap((own, axis) => (own ? [along(own, axis)] : [])));
  }
  const bits = bitsInOrder(grid);
  const cores = automaton<string>({
    digits: bits.map(() => [2, 2]),
    starts: ['waiting'],
    next(state, [i, j], k) {
      const { axis, level } = bits[k];
      const [stencil, [owner, text]] = [stencils[axis], state.split(' ')];
      const passing: [string, number][] = i === j ? [[state, 1]] : [];
      if (!stencil || (state !== 'waiting' && owner !== String(axis))) return passing;
      const before =
        state !== 'waiting'
          ? [Number(text) || (text as Relation)]
          : level === 0
            ? startsFor(boundary)
            : [0];
      const after = before.flatMap((relation) => follow(relation, i, j));
      if (level < grid.bits[axis] - 1)
        return after.map((relation) => [relation === 0 ? 'waiting' : `${axis} ${relation}`, 1]);
      return [
        ...after.map((relation): [string, number] => ['done', weightOf(stencil, relation)]),
        ...(state === 'waiting' ? passing : []),
      ];
    },
    accept: (state) => Number(state === 'done'),
  });
  return assembleOperator(fuse(grid, cores));
}

/** The first difference quotient along an axis: `'forward'` (the default), `'backward'` or `'central'`. */
export function difference(
  grid: Grid,
  options: AxisOptions & { readonly scheme?: 'forward' | 'backward' | 'central' } = {},
): RealOperator {
  checkOptions(options, ['axis', 'boundary', 'scheme']);
  const axis = checkAxis(grid, options.axis);
  const c = 1 / spacing(grid, axis);
  const stencils = {
    forward: [0, -c, c],
    backward: [-c, c, 0],
    central: [-c / 2, 0, c / 2],
  } as const;
  const stencil =
    stencils[
      checkChoice('scheme', options.scheme ?? 'forward', ['forward', 'backward', 'central'])
    ];
  return sumOfStencils(
    grid,
    grid.bits.map((_, other) => (other === axis ? stencil : undefined)),
    checkBoundary(options.boundary),
  );
}

/**
 * The finite-difference Δ, which is negative: over all axes, or along the one given. Its rank is 3,
 * or 4 for several grouped axes. On L bits its condition number is about 4ᴸ.
 */
export function laplacian(grid: Grid, options: AxisOptions = {}): RealOperator {
  checkOptions(options, ['axis', 'boundary']);
  checkGrid(grid);
  const only = options.axis === undefined ? undefined : checkAxis(grid, options.axis);
  const stencils = grid.bits.map((_, axis): Stencil | undefined => {
    const c = spacing(grid, axis) ** -2;
    return axis === (only ?? axis) ? [c, -2 * c, c] : undefined;
  });
  return sumOfStencils(grid, stencils, checkBoundary(options.boundary));
}

/** The S with (Su)ⱼ = u at node j + `by`, of rank 2. The boundary is Dirichlet or periodic. */
export function shift(grid: Grid, by: number | bigint, options: AxisOptions = {}): RealOperator {
  checkOptions(options, ['axis', 'boundary']);
  const axis = checkAxis(grid, options.axis);
  const boundary = checkChoice('boundary', options.boundary ?? 'dirichlet', [
    'dirichlet',
    'periodic',
  ]);
  const [s, bits] = [wholeNumber('by', by), grid.bits[axis]];
  const cores = automaton<number>({
    digits: range(0, bits).map(() => [2, 2]),
    starts: boundary === 'periodic' ? [0, 1] : [-Number(s >> BigInt(bits))],
    next: (carry, [i, j], level) =>
      carryMove(2 * carry + j - i - Number((s >> BigInt(bits - 1 - level)) & 1n)),
    accept: (carry) => Number(carry === 0),
  });
  return operatorOn(grid, axis, cores);
}
