// Q1 elements on all patches at once, assembled from trains of the Jacobian terms at the Gauss points.
import {
  checkInteger,
  checkOptions,
  checkTolerance,
  invalid,
  isRecord,
  view,
} from '@ranktrain/core/internal';
import { cross } from '@ranktrain/cross';
import { identity, range } from '@ranktrain/linalg/internal';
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
import { automaton, carrying } from '../cores/automaton.js';
import { embed, fusedCore } from '../cores/embed.js';
import { causeOf } from '../functions/quantize.js';
import { createGrid } from '../grid/grid.js';
import { type Domain, domainOf, type Patch } from './domain.js';

/**
 * The Q1 functions on a domain. A train has a mode of size 4 for each pair of bits, and a last one for the
 * patch. The operators act patch by patch, so uᵀ·mass·u is an integral although shared nodes have copies.
 * It holds functions, so make it again in a worker.
 */
export interface PatchSpace {
  readonly patches: readonly Patch[];
  /** A patch has 2^bits nodes along each side. */
  readonly bits: number;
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

/** The numbers along s and t that the first `bits` digits of an index give. */
export function nodeOf(index: ArrayLike<number>, bits: number): [number, number] {
  let [i, j] = [0, 0];
  for (let k = 0; k < bits; k++) [i, j] = [2 * i + (index[k] >> 1), 2 * j + (index[k] & 1)];
  return [i, j];
}

/** From nodes to the Gauss points of the element that begins at each: values, or differences along an axis. */
function sampling(bits: number, P: number, axis?: number): RealOperator {
  const factors = [0, 1].map((k) =>
    automaton<number>({
      digits: [...range(0, bits).map(() => [2, 2]), [2, 1]],
      starts: [0],
      next(offset, [i, j], level) {
        if (level < bits) return carrying(2 * offset + j - i);
        return offset < 0
          ? []
          : [[0, k === axis ? 2 * offset - 1 : offset ? gauss[i] : 1 - gauss[i]]];
      },
      accept: () => 1,
    }),
  );
  const cores = embed<'float64'>(
    createGrid({ bits: [bits + 1, bits + 1], order: 'fused' }),
    factors,
  );
  return assembleOperator(cores.with(-1, fusedCore(cores[bits], view(identity(P), [1, P, P, 1]))));
}

/** At a Gauss point, times its weight: |J|; the three entries of |J|J⁻¹J⁻ᵀ; the four of |J|J⁻¹. */
function jacobianTerms({ maps }: Domain, bits: number, index: Int32Array, size: number): number[] {
  const [[i, j], last, P] = [nodeOf(index, bits), 2 ** bits - 1, maps.length];
  if (i === last || j === last) return new Array<number>(8).fill(0);
  const [q, map] = [Math.floor(index[bits] / P), maps[index[bits] % P]];
  const [xs, xt, ys, yt] = map
    .jacobian((i + gauss[q >> 1]) / last, (j + gauss[q & 1]) / last)
    .map((entry) => entry / size);
  const area = map.orientation * (xs * yt - xt * ys);
  if (!(area > 0))
    throw invalid(
      `patches[${index[bits] % P}]`,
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

/**
 * Assembles the finite element operators of a domain, without visiting its elements.
 *
 * @param options - `bits` is from 2 to 20, by default 4. The `tolerance` of the Jacobian terms is 1e-10 by default.
 * @throws RanktrainError if a patch is folded, or if sides do not meet.
 */
export function createPatchSpace(
  patches: readonly Patch[],
  options: { readonly bits?: number; readonly tolerance?: number } = {},
): PatchSpace {
  checkOptions(options, ['bits', 'tolerance']);
  const [bits, tolerance] = [
    checkInteger('bits', options.bits ?? 4, 2, 20),
    checkTolerance(options.tolerance ?? 1e-10),
  ];
  const [domain, P, levels] = [domainOf(patches), patches.length, range(0, bits).map(() => 4)];
  // In units of a patch, all terms are of one size.
  const size = Math.max(...domain.maps.flatMap((map) => map.jacobian(0.5, 0.5).map(Math.abs)));
  const h = size / (2 ** bits - 1);
  const hints = range(0, P).flatMap((p) =>
    range(0, 4).map((digit) => [...levels.map(() => digit), p]),
  );
  const { train, error } = causeOf(() =>
    cross((index) => jacobianTerms(domain, bits, index, size), [...levels, 4 * P], {
      tolerance,
      hints,
    }),
  );
  const [values, alongS, alongT] = [undefined, 0, 1].map((axis) => sampling(bits, P, axis));

  // Rounding is in the Frobenius norm, and a stiffness matrix magnifies what it drops.
  const tidy = (A: RealOperator): RealOperator =>
    roundOperator(A, { tolerance: Math.max(1e-14, tolerance * 4 ** -bits) }).operator;
  const form = (factor: number, ...parts: [RealOperator, number, RealOperator][]): RealOperator =>
    tidy(
      addOperators(
        ...parts.map(([test, term, trial]) => {
          const weights = scale(
            round(slice(train, [...levels.map(() => null), null, term]), { tolerance }).train,
            factor,
          );
          return tidy(compose(adjoint(test), tidy(compose(diagonalOperator(weights), trial))));
        }),
      ),
    );
  return {
    patches,
    bits,
    shape: [...levels, P],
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
