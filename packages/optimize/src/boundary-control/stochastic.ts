import { createLaw, type Law } from '@ranktrain/bases';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkInteger, invalid } from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { allocate, sizeOf } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type Chaos, type IndexSet, tensorSet } from '@ranktrain/sg-fem';
import { affineCouplings, chosenSet } from '@ranktrain/sg-fem/internal';

/** Which functions of the variables the state may be. */
export interface StochasticOptions {
  /** The total degree, or a degree for each variable. @defaultValue 3 */
  readonly degree?: number | readonly number[];
  /** Any downward closed set, in place of `degree`. */
  readonly indices?: IndexSet;
  /** Cuts every variable, or each, into so many parts of equal probability. Each box has polynomials of its own. @defaultValue 1 */
  readonly boxes?: number | readonly number[];
}

/** One box of the variables. */
export interface ChaosBox {
  /** The chance that the variables fall in it. */
  readonly probability: number;
  /** Its polynomials, for the laws conditioned on it. */
  readonly chaos: Chaos;
}

/** An orthonormal basis of piecewise polynomials: those of each box in turn, over the root of its probability. */
export interface Stochastic {
  readonly boxes: ChaosBox[];
  readonly indices: IndexSet;
  readonly size: number;
  /** The identity, then E[ξₖψψᵀ]. */
  readonly G: sparse.RealSparseMatrix[];
  /** The coefficients of the constant 1, as a row. */
  readonly one: RealArray;
  /** The same, and below it those of each variable. */
  readonly variables: RealArray;
}

function forEachVariable(
  place: string,
  given: number | readonly number[],
  count: number,
  least: number,
): number[] {
  const list = Array.isArray(given)
    ? (given as number[])
    : new Array<number>(count).fill(given as number);
  if (list.length !== count)
    throw invalid(place, `one number, or ${count}`, given, 'shape-mismatch');
  return list.map((value) => checkInteger(place, value, least));
}

/** The laws conditioned on each of `parts` intervals. */
function piecesOf(law: Law, parts: number): Law[] {
  if (parts === 1) return [law];
  const cut = (j: number): number | undefined => {
    const x = law.quantile(j / parts);
    return Number.isFinite(x) ? x : undefined;
  };
  return range(0, parts).map((j) =>
    createLaw({ ...law.spec, truncate: { min: cut(j), max: cut(j + 1) } }),
  );
}

const mostBoxes = 2 ** 12;

/** The index set and the parts of each variable that options ask for. */
export function layoutOf(
  count: number,
  { degree, indices, boxes = 1 }: StochasticOptions,
): { indices: IndexSet; parts: number[] } {
  const parts = forEachVariable('boxes', boxes, count, 1);
  if (sizeOf(parts) > mostBoxes)
    throw new RanktrainError(
      'too-large',
      `boxes: ${sizeOf(parts)} in all is past the limit of ${mostBoxes}`,
    );
  const each = Array.isArray(degree) && indices === undefined;
  return {
    indices: each
      ? tensorSet(forEachVariable('degree', degree, count, 0))
      : chosenSet(count, { degree: degree as number | undefined, indices }),
    parts,
  };
}

/** The basis with the given polynomials on each box. */
export function stochasticOf(
  laws: readonly Law[],
  indices: IndexSet,
  parts = laws.map(() => 1),
): Stochastic {
  const [count, pieces] = [sizeOf(parts), laws.map((law, k) => piecesOf(law, parts[k]))];
  const [size, one] = [count * indices.size, allocate([1, count * indices.size])];
  const triplets = range(0, laws.length + 1).map(() => ({
    rows: [] as number[],
    columns: [] as number[],
    values: [] as number[],
  }));
  const boxes = range(0, count).map((box): ChaosBox => {
    const [own, offset] = [unravel(box, parts).map((j, k) => pieces[k][j]), box * indices.size];
    one.data[offset] = count ** -0.5;
    affineCouplings(own, indices, indices).forEach((Gk, k) => {
      const { rows, columns, values } = sparse.toTriplets(Gk);
      values.forEach((value, p) => {
        triplets[k].rows.push(offset + rows[p]);
        triplets[k].columns.push(offset + columns[p]);
        triplets[k].values.push(value);
      });
    });
    return { probability: 1 / count, chaos: { indices, law: own.map(({ spec }) => spec) } };
  });
  const G = triplets.map((entries) => sparse.fromTriplets([size, size], entries));
  const variables = allocate([G.length, size]);
  G.forEach((Gk, k) => variables.data.set(sparse.multiply(Gk, one.data), k * size));
  return { boxes, indices, size, G, one, variables };
}
