import type { Complex, DType } from '@ranktrain/core';
import {
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  checkShape,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { scaled } from '@ranktrain/linalg/ndarray';
import { type Block, coreOfBlocks, identityCore, matrixCore, type ModeMatrix } from './blocks.js';
import { joinCores } from './constructors.js';
import { type OperatorCore, type TrainOperator, valuesOf, withValues } from './operator.js';

/** A product of matrices that act on a few modes, with the identity on all others. */
export interface LocalTerm<D extends DType = DType> {
  /** A square matrix for each mode that the term acts on, by the number of the mode. */
  readonly factors: Readonly<Record<number, ModeMatrix<D>>>;
  /** @defaultValue 1 */
  readonly coefficient?: D extends 'complex128' ? number | Complex : number;
}

/** A checked term. Each distinct matrix has one core, so that equal factors can be recognised. */
interface Word {
  readonly letters: Map<number, OperatorCore>;
  readonly coefficient: number | Complex;
  readonly last: number;
}

function wordsOf(shape: readonly number[], terms: readonly LocalTerm[]): Word[] {
  const cores = new Map<ModeMatrix, OperatorCore>();
  return terms.map((term, t) => {
    if (!isRecord(term) || !isRecord(term.factors))
      throw invalid(`terms[${t}]`, '{ factors, coefficient }', term);
    checkOptions(term, ['factors', 'coefficient'], 'field');
    const { factors, coefficient = 1 } = term;
    for (const part of isRecord(coefficient) ? [coefficient.re, coefficient.im] : [coefficient]) {
      checkFinite(`terms[${t}].coefficient`, part);
    }
    const letters = new Map<number, OperatorCore>();
    for (const [key, matrix] of Object.entries(factors)) {
      const place = `terms[${t}].factors[${key}]`;
      const k = checkInteger(`the mode of ${place}`, Number(key), 0, shape.length - 1);
      const core = cores.get(matrix) ?? matrixCore(place, matrix);
      if (matrix.shape.some((n) => n !== shape[k])) {
        throw invalid(
          `${place}.shape`,
          `[${shape[k]}, ${shape[k]}], like mode ${k}`,
          matrix.shape,
          'shape-mismatch',
        );
      }
      cores.set(matrix, core);
      letters.set(k, core);
    }
    const modes = letters.size > 0 ? [...letters.keys()] : [0];
    return { letters, coefficient, last: Math.max(...modes) };
  });
}

/**
 * The sum of local terms, exactly, as the automaton that reads them from left to right. Its rank
 * at a bond is 2 plus the number of distinct beginnings among the terms that cross it, where
 * matrices are the same if they are the same object. {@link roundOperator} may lower that further.
 *
 * @example
 * operatorFromTerms([2, 2, 2], [
 *   { factors: { 0: Z, 1: Z } },
 *   { factors: { 2: X }, coefficient: -0.5 },
 * ]);
 */
export function operatorFromTerms<D extends DType = 'float64'>(
  shape: readonly number[],
  terms: readonly LocalTerm<D>[],
): TrainOperator<D> {
  checkShape('shape', shape);
  checkList('terms', terms, 1);
  const words = wordsOf(shape, terms);
  const earliestEnd = words.reduce((least, { last }) => Math.min(least, last), Infinity);

  // Where each word stands on the bond before the mode: all begin together, in state 0.
  let [states, rank] = [words.map(() => 0), 1];
  let finished: number | undefined;
  const cores = shape.map((n, k) => {
    const I = identityCore(n);
    const done = k >= earliestEnd ? 0 : undefined;
    const blocks: Block[] = finished === undefined ? [] : [{ left: finished, right: 0, core: I }];
    const moves = Array.from({ length: rank }, () => new Map<OperatorCore, number>());
    let count = done === undefined ? 0 : 1;
    states = words.map(({ letters, coefficient, last }, t) => {
      if (k > last) return 0;
      const [left, core] = [states[t], letters.get(k) ?? I];
      if (k === last) {
        blocks.push({
          left,
          right: 0,
          core: withValues(core, scaled(valuesOf(core), coefficient)),
        });
        return 0;
      }
      const known = moves[left].get(core);
      if (known !== undefined) return known;
      moves[left].set(core, count);
      blocks.push({ left, right: count, core });
      return count++;
    });
    const joined = coreOfBlocks(blocks, rank, count);
    [rank, finished] = [count, done];
    return joined;
  });
  return joinCores(cores);
}
