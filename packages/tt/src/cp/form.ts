import type { RealArray } from '@ranktrain/core';
import { RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { allocate, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { concatenate, identity, permuteAxes } from '@ranktrain/linalg/ndarray';
import { subtract } from '../algebra/arithmetic.js';
import { norm } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import type { RealTrain } from '../format/train.js';
import { matrixCore } from '../operators/blocks.js';
import type { RealOperator } from '../operators/operator.js';
import { apply } from '../operators/products.js';
import { denseCore } from '../operators/sparse-core.js';
import { type LocalTerm, operatorFromTerms } from '../operators/terms.js';
import { trainOfFactors } from './tensor.js';

/** The distinct matrices of one mode. */
interface ModeMatrices {
  readonly size: number;
  /** For each term, the number of its matrix. */
  readonly matrixOfTerm: number[];
  /** The matrices, one below the other. */
  readonly stacked: RealArray;
  /** AₗᵀAₘ for all pairs, as (l m) × (n n). */
  pairs?: RealArray;
  /** The factor U last seen, with ⟨AₗUᵢ, AₘUⱼ⟩ as (l m) × (i j). */
  cache?: { factor: RealArray; gram: Float64Array };
}

/** The most numbers in the products of one mode's matrices, or in its normal equations. */
const largest = 2 ** 25;

function checkRoom(what: string, length: number): void {
  if (length > largest)
    throw new RanktrainError(
      'too-large',
      `${what} need ${length.toPrecision(2)} numbers; the limit is 2^25`,
    );
}

/**
 * ‖AU‖² for a sum A of Kronecker products and a CP tensor U, as a quadratic form in any one factor.
 * Inner products are kept for each mode, so only those of a new factor are computed.
 */
export class LeastSquaresForm {
  private readonly operator: RealOperator;
  private readonly coefficients: number[];
  private readonly modes: ModeMatrices[];

  constructor(shape: readonly number[], terms: readonly LocalTerm<'float64'>[]) {
    this.operator = operatorFromTerms(shape, terms);
    const dtype: string = this.operator.dtype;
    if (dtype !== 'float64') throw invalid('terms', 'real matrices and coefficients', dtype);
    this.coefficients = terms.map(({ coefficient = 1 }) => coefficient);
    this.modes = shape.map((n, k) => {
      const eye = identity(n);
      const given = terms.map(({ factors }) => (k in factors ? factors[k] : eye));
      const distinct = [...new Set(given)];
      const matrices = distinct.map((matrix) =>
        view(denseCore(matrixCore('terms', matrix)) as RealArray, [n, n]),
      );
      return {
        size: distinct.length,
        matrixOfTerm: given.map((matrix) => distinct.indexOf(matrix)),
        stacked: concatenate(matrices, 0),
      };
    });
  }

  /** The matrix of the form in factor k, whose unknowns come term by term. */
  matrix(factors: readonly RealArray[], k: number): RealArray {
    const [mode, [n, rank]] = [this.modes[k], factors[k].shape];
    checkRoom(`the products of the ${mode.size} matrices of mode ${k}`, (mode.size * n) ** 2);
    checkRoom(`the normal equations of mode ${k}`, (rank * n) ** 2);
    mode.pairs ??= gramOf(mode.stacked, mode.size);
    const blocks = times(this.coupling(factors, k).sums, mode.pairs, 'transpose');
    return view(permuteAxes(view(blocks, [rank, rank, n, n]), [0, 2, 1, 3]), [rank * n, -1]);
  }

  /** ⟨AU, G⟩ as a linear form in factor k of U, as a column, for G with its weights in its factors. */
  load(factors: readonly RealArray[], k: number, G: readonly RealArray[]): RealArray {
    const [[n, rank], count] = [factors[k].shape, G[0].shape[1]];
    const overlaps = this.modes.map(
      ({ stacked, size }, m) =>
        times(sideBySide(times(stacked, factors[m]), size), G[m], 'transpose').data,
    );
    const { size, matrixOfTerm, stacked } = this.modes[k];
    const weights = allocate([rank, size, count]);
    this.coefficients.forEach((c, a) => {
      for (let at = 0; at < rank * count; at++) {
        const product = this.modes.reduce(
          (p, mode, m) => (m === k ? p : p * overlaps[m][mode.matrixOfTerm[a] * rank * count + at]),
          c,
        );
        weights.data[(Math.floor(at / count) * size + matrixOfTerm[a]) * count + (at % count)] +=
          product;
      }
    });
    const images = times(view(weights, [-1, count]), G[k], 'plain', 'transpose');
    return view(times(view(images, [rank, size * n]), stacked), [-1, 1]);
  }

  /** ‖AU‖². Inner products lose half the digits of a small residual, so that goes through trains. */
  squaredNorm(factors: readonly RealArray[]): number {
    const { sums, magnitude } = this.coupling(factors, -1);
    const total = sums.data.reduce((a, b) => a + b);
    return total > 1e-12 * magnitude ? total : this.residual(factors) ** 2;
  }

  /** ‖AU − G‖, to full precision. */
  residual(factors: readonly RealArray[], G?: RealTrain): number {
    const image = apply(this.operator, round(trainOfFactors(factors), { tolerance: 0 }).train);
    return norm(G ? subtract(image, G) : image);
  }

  /** For each pair of matrices of mode k and of terms of U, the inner product over the other modes. */
  private coupling(
    factors: readonly RealArray[],
    k: number,
  ): { sums: RealArray; magnitude: number } {
    const { coefficients, modes } = this;
    const area = factors[0].shape[1] ** 2;
    const grams = modes.map((mode, m) => {
      if (m !== k && mode.cache?.factor !== factors[m])
        mode.cache = {
          factor: factors[m],
          gram: gramOf(times(mode.stacked, factors[m]), mode.size).data,
        };
      return mode.cache?.gram as Float64Array;
    });
    const sums = allocate([k < 0 ? 1 : modes[k].size ** 2, area]);
    const product = new Float64Array(area);
    const place = ({ size, matrixOfTerm }: ModeMatrices, a: number, b: number): number =>
      (matrixOfTerm[a] * size + matrixOfTerm[b]) * area;
    let magnitude = 0;
    for (let a = 0; a < coefficients.length; a++) {
      for (let b = 0; b < coefficients.length; b++) {
        product.fill(coefficients[a] * coefficients[b]);
        for (let m = 0; m < modes.length; m++) {
          if (m === k) continue;
          const gram = grams[m];
          for (let i = 0, at = place(modes[m], a, b); i < area; i++) product[i] *= gram[at + i];
        }
        for (let i = 0, at = k < 0 ? 0 : place(modes[k], a, b); i < area; i++) {
          sums.data[at + i] += product[i];
          magnitude += Math.abs(product[i]);
        }
      }
    }
    return { sums, magnitude };
  }
}

/** `count` matrices that stood one below the other, side by side. */
function sideBySide(stacked: RealArray, count: number): RealArray {
  const [rows, columns] = stacked.shape;
  return view(permuteAxes(view(stacked, [count, -1, columns]), [1, 0, 2]), [rows / count, -1]);
}

/** XₗᵀXₘ for `count` stacked matrices, as (l m) × (i j). */
function gramOf(stacked: RealArray, count: number): RealArray {
  const [X, columns] = [sideBySide(stacked, count), stacked.shape[1]];
  const products = view(times(X, X, 'transpose'), [count, columns, count, columns]);
  return view(permuteAxes(products, [0, 2, 1, 3]), [count ** 2, -1]);
}
