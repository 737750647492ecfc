// Several trains that share all cores but one, whose mode is joined with their index.
import type { NdArray } from '@ranktrain/core';
import { range, section } from '@ranktrain/linalg/ndarray';
import { sumOfCores } from '../algebra/arithmetic.js';
import { scatter } from '../operators/sparse-core.js';
import type { Sweep } from './sweep.js';

/** The slices of a centre that belong to one of `count` components. */
export function componentOf(centre: NdArray, c: number, count: number): NdArray {
  const n = centre.shape[1] / count;
  return count === 1 ? centre : section(centre, 1, c * n, (c + 1) * n);
}

/** The cores of each component of a sweep whose centre is first, and the mode that has the centre. */
export function componentsOf(sweep: Sweep, count: number): { trains: NdArray[][]; centre: number } {
  const [{ train }, [{ mode }]] = [sweep, sweep.sites(0)];
  const trains = range(0, count).map((c) => train.with(mode, componentOf(train[mode], c, count)));
  return { trains, centre: mode };
}

/** The train's core with its mode placed among `size` indices, from `offset` on. */
export function embedSlices(core: NdArray, offset: number, size: number): NdArray {
  return scatter(core, range(offset, offset + core.shape[1]), size);
}

/** The components as one train, with their index joined to mode 0. */
export function joinComponents(trains: readonly NdArray[][]): NdArray[] {
  const n = trains[0][0].shape[1];
  if (trains.length === 1) return trains[0];
  return sumOfCores(
    trains.map((cores, c) => cores.with(0, embedSlices(cores[0], c * n, trains.length * n))),
  );
}
