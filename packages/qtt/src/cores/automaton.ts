// Most exact QTT cores are a machine that reads digits from the most significant, with its states as the bond.
import type { RealArray } from '@ranktrain/core';
import { unravel } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';

/** The array of the given shape with the given entries. */
export function coreOf(shape: number[], entry: (...index: number[]) => number): RealArray {
  return {
    shape,
    data: new Float64Array(sizeOf(shape)).map((_, at) => entry(...unravel(at, shape))),
    dtype: 'float64',
  };
}

/** A weighted machine. An entry is the sum, over its paths from a start to the end, of the product of weights. */
export interface WeightedAutomaton<State> {
  /** The sizes of the digits that each core reads, such as [2, 2] for a row and a column. */
  readonly digits: readonly number[][];
  readonly starts: readonly State[];
  /** The states that can follow, each with its weight. */
  next(state: State, digits: number[], k: number): [State, number][];
  /** The weight of ending in a state. */
  accept(state: State): number;
}

/** The cores (r, …digits, r′) of a machine, with only the states that lie on some path. */
export function automaton<State extends string | number>(
  machine: WeightedAutomaton<State>,
): RealArray[] {
  const last = machine.digits.length - 1;
  let states = machine.starts;
  const steps = machine.digits.map((sizes, k) => {
    const moves = states.flatMap((from) =>
      range(0, sizeOf(sizes)).flatMap((at) =>
        machine.next(from, unravel(at, sizes), k).map(([to, weight]) => ({
          from,
          at,
          to,
          weight: k === last ? weight * machine.accept(to) : weight,
        })),
      ),
    );
    states = [...new Set(moves.map(({ to }) => to))];
    return moves.filter(({ weight }) => weight !== 0);
  });

  const cores: RealArray[] = [];
  for (let k = last; k >= 0; k--) {
    const after = states;
    const moves = steps[k].filter(({ to }) => after.includes(to));
    states = [...new Set(moves.map(({ from }) => from))];
    const [r, n, s] = [
      k === 0 ? 1 : states.length || 1,
      sizeOf(machine.digits[k]),
      k === last ? 1 : after.length || 1,
    ];
    const core = coreOf([r, ...machine.digits[k], s], () => 0);
    for (const { from, at, to, weight } of moves)
      core.data[
        ((k === 0 ? 0 : states.indexOf(from)) * n + at) * s + (k === last ? 0 : after.indexOf(to))
      ] += weight;
    cores.unshift(core);
  }
  return cores;
}

/** The move of a machine whose state is a difference of prefixes, which can come back to 0 only from ±1. */
export const carryMove = (difference: number): [number, number][] =>
  Math.abs(difference) <= 1 ? [[difference + 0, 1]] : [];
