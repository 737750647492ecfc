// Q1 elements on all patches at once, assembled from trains of the Jacobian terms at the Gauss points.
import { checkInteger, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { cross } from '@ranktrain/cross';
import { identity, range } from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  adjoint,
  compose,
  diagonalOperator,
  type RealOperator,
  round,
  roundOperator,
  scale,
  slice,
} from '@ranktrain/tt';
import { assembleOperator } from '@ranktrain/tt/internal';
import { automaton, carryMove } from '../cores/automaton.js';
import { embed, fusedCore } from '../cores/embed.js';
import { causeOf } from '../functions/quantize.js';
import { type Domain, domainOf } from './domain.js';
import { gridOf, indexOf, type Layout, layoutOf, nodeOf, patchMode } from './layout.js';
import { type Patch } from './patch.js';
import { turnedDomain, turnsOf } from './turning.js';

/**
 * The Q1 functions on a domain. The operators act patch by patch, so uᵀ·mass·u is an integral although shared nodes have copies.
 * It holds functions, so make it again in a worker.
 */
export interface PatchSpace extends Layout {
  /** The domain. */
  readonly patches: readonly Patch[];
  /** For each patch, whether its s and t were exchanged to align it with the others, so that s runs from south to north. */
  readonly turned?: readonly boolean[];
  /** Of the trains. */
  readonly shape: number[];
  /** ∫φᵢφⱼ. */
  readonly mass: RealOperator;
  /** ∫∇φᵢ·∇φⱼ. */
  readonly stiffness: RealOperator;
  /** ∫φᵢ∂φⱼ/∂x and ∫φᵢ∂φⱼ/∂y. */
  readonly derivatives: RealOperator[];
  /** The relative error of the compressed Jacobian terms. */
  readonly error: number;
}

const gauss = [0.5 - Math.sqrt(3) / 6, 0.5 + Math.sqrt(3) / 6];

/** From nodes to the Gauss points of the element that begins at each: values, or differences along an axis. */
function sampling(layout: Layout, P: number, axis?: number): RealOperator {
  const { bits, order } = layout;
  const factors = [0, 1].map((k) =>
    automaton<number>({
      digits: [...range(0, bits).map(() => [2, 2]), [2, 1]],
      starts: [0],
      next(offset, [i, j], level) {
        if (level < bits) return carryMove(2 * offset + j - i);
        return offset < 0
          ? []
          : [[0, k === axis ? 2 * offset - 1 : offset ? gauss[i] : 1 - gauss[i]]];
      },
      accept: () => 1,
    }),
  );
  // The digit of a Gauss point has no column, so it joins a neighbour: the patch, or its own last bit.
  const cores = embed<'float64'>(gridOf({ bits: bits + 1, order }), factors);
  if (order === 'patch-last') cores.splice(bits - 1, 2, fusedCore(cores[bits - 1], cores[bits]));
  if (order === 'grouped') cores.push(cores.splice(-2).reduce(fusedCore));
  const k = patchMode(layout);
  cores[k] = fusedCore(cores[k], view(identity(P), [1, P, P, 1]));
  return assembleOperator(cores);
}

/** The element, its Gauss point along s and t, and the patch that a row of `sampling` stands for. */
function pointOf(layout: Layout, P: number, index: Int32Array): number[] {
  const k = patchMode(layout);
  const [point, patch] = [Math.floor(index[k] / P), index[k] % P];
  if (layout.order === 'fused') return [...nodeOf(layout, index), point >> 1, point & 1, patch];
  const joined = layout.order === 'grouped' ? index.length - 1 : layout.bits - 1;
  const [node, other] = [nodeOf(layout, index.with(joined, index[joined] >> 1)), index[joined] & 1];
  return layout.order === 'grouped'
    ? [...node, point, other, patch]
    : [...node, other, point, patch];
}

/** At a Gauss point, times its weight: |J|; the three entries of |J|J⁻¹J⁻ᵀ; the four of |J|J⁻¹. */
function jacobianTerms(
  { maps }: Domain,
  layout: Layout,
  index: Int32Array,
  size: number,
): number[] {
  const [[i, j, p, q, patch], last] = [pointOf(layout, maps.length, index), 2 ** layout.bits - 1];
  if (i === last || j === last) return new Array<number>(8).fill(0);
  const map = maps[patch];
  const [xs, xt, ys, yt] = map
    .jacobian((i + gauss[p]) / last, (j + gauss[q]) / last)
    .map((entry) => entry / size);
  const area = map.orientation * (xs * yt - xt * ys);
  if (!(area > 0))
    throw invalid(
      `patches[${patch}]`,
      'a map that is not folded',
      `a Jacobian of ${area * size ** 2} in element (${i}, ${j})`,
    );
  const metric = [xt * xt + yt * yt, -xs * xt - ys * yt, xs * xs + ys * ys].map(
    (entry) => entry / area,
  );
  return [area, ...metric, ...[yt, -ys, -xt, xs].map((entry) => entry * map.orientation)].map(
    (term) => term / 4,
  );
}

/** Refuses anything but a space. */
export function checkSpace(space: PatchSpace): void {
  if (!(isRecord(space) && 'mass' in space))
    throw invalid('space', 'a space from createPatchSpace', space);
}

/** The domain of a space, with its patches turned as its trains have them. */
export function domainOfSpace({ patches, turned = [] }: PatchSpace): Domain {
  return turnedDomain(domainOf(patches), turned);
}

/**
 * Assembles the finite element operators of a domain, without visiting its elements.
 *
 * @param options - `bits` is from 2 to 20, by default 4. The `tolerance` of the Jacobian terms is 1e-10 by default.
 * The `order` of the modes is by default the one of lowest ranks. Unless it is `'fused'`, patches are turned to suit it.
 * @throws RanktrainError if a patch is folded, or if sides do not meet.
 * @example
 * createPatchSpace([{ corners: [[0, 0], [1, 0], [1, 1], [0, 1]] }], { bits: 4 });
 */
export function createPatchSpace(
  patches: readonly Patch[],
  options: {
    readonly bits?: number;
    readonly tolerance?: number;
    readonly order?: Layout['order'];
  } = {},
): PatchSpace {
  checkOptions(options, ['bits', 'tolerance', 'order']);
  const [bits, tolerance] = [
    checkInteger('bits', options.bits ?? 4, 2, 20),
    checkTolerance(options.tolerance ?? 1e-10),
  ];
  const [drawn, P] = [domainOf(patches), patches.length];
  const turned =
    (options.order === 'fused' ? undefined : turnsOf(drawn)) ?? patches.map(() => false);
  const domain = turnedDomain(drawn, turned);
  const layout = layoutOf(domain, bits, options.order);
  const [values, alongS, alongT] = [undefined, 0, 1].map((axis) => sampling(layout, P, axis));
  // In units of a patch, all terms are of one size.
  const size = Math.max(...domain.maps.flatMap((map) => map.jacobian(0.5, 0.5).map(Math.abs)));
  const h = size / (2 ** bits - 1);
  const hints = range(0, P).flatMap((p) =>
    range(0, 4).map((digit) =>
      indexOf(
        layout,
        [digit >> 1, digit & 1].map((end) => end * (2 ** bits - 2)),
        p,
      ),
    ),
  );
  const { train, error } = causeOf(() =>
    cross((index) => jacobianTerms(domain, layout, index, size), values.rowShape, {
      tolerance,
      hints,
    }),
  );

  // Rounding is in the Frobenius norm, and a stiffness matrix magnifies what it drops.
  const compress = (A: RealOperator): RealOperator =>
    roundOperator(A, { tolerance: Math.max(1e-14, tolerance * 4 ** -bits) }).operator;
  const form = (factor: number, ...parts: [RealOperator, number, RealOperator][]): RealOperator =>
    compress(
      addOperators(
        ...parts.map(([test, term, trial]) => {
          const weights = scale(
            round(slice(train, [...values.rowShape.map(() => null), term]), { tolerance }).train,
            factor,
          );
          return compress(
            compose(adjoint(test), compress(compose(diagonalOperator(weights), trial))),
          );
        }),
      ),
    );
  return {
    patches,
    turned,
    ...layout,
    shape: values.columnShape,
    mass: form(h * h, [values, 0, values]),
    stiffness: form(
      1,
      [alongS, 1, alongS],
      [alongS, 2, alongT],
      [alongT, 2, alongS],
      [alongT, 3, alongT],
    ),
    derivatives: [4, 6].map((term) => form(h, [values, term, alongS], [values, term + 1, alongT])),
    error,
  };
}
