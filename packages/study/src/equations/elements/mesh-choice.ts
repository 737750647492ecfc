// The coarsest uniform refinement of a mesh that is fine enough, judged by a few deterministic solves on each.
import { createRandom, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { refineUniformly, transferMatrix } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { remainingError } from '../extrapolation.js';
import { maxCells } from './domain.js';
import type { Discrete, Model } from './model.js';
import { relativeError, sampleMoments, weightsOf } from './moments.js';
import { quadratureError } from './quadrature-error.js';
import { sobolPoints } from './sampling.js';

/** The values of the variables at which meshes are compared. */
const pilotSamples = 8;
/** The most unknowns of one solve, by dimension, which keeps it within seconds and a gigabyte. */
const maxUnknowns = [2 ** 19, 2 ** 19, 2 ** 18];
/** Up to this many unknowns a third mesh is cheap, and shows how fast the changes fall. */
const cheapUnknowns = 30_000;

interface Level {
  readonly discrete: Discrete;
  readonly samples: Float64Array[];
  /** What its quadrature misses of the formulas. */
  readonly missed: number;
}

/** The relative change of the solution from a mesh to its refinement. */
function changeBetween(coarse: Level, fine: Level, { outputs }: Model): number {
  const [from, to] = [coarse.discrete.space, fine.discrete.space];
  // Averages over cells are compared on the coarse cells, and continuous functions between their nodes too.
  const onCells = from.element === 'P0';
  const [space, parents] = [onCells ? from : to, to.mesh.parent?.cells as Int32Array];
  const T = onCells
    ? sparse.fromTriplets([from.size, to.size], {
        rows: parents,
        columns: parents.map((_, cell) => cell),
        values: weightsOf(to).map((w, cell) => w / weightsOf(from)[parents[cell]]),
      })
    : transferMatrix(from, to);
  const [before, after] = [coarse, fine].map(({ discrete: { space: own }, samples }) =>
    samples.map((values) => {
      const [common, field] = [
        new Float64Array(space.size + outputs.length),
        values.slice(0, own.size),
      ];
      common.set(own === space ? field : sparse.multiply(T, field));
      common.set(values.subarray(own.size, own.size + outputs.length), space.size);
      return common;
    }),
  );
  // The standard deviation of a difference bounds the difference of the standard deviations.
  const differences = after.map((u, s) => u.map((value, i) => value - before[s][i]));
  return relativeError(space, outputs, sampleMoments(after), sampleMoments(differences));
}

/** The mesh to solve on. */
export interface MeshChoice {
  readonly discrete: Discrete;
  readonly refinements: number;
  readonly error: number;
  /** Its solutions at the pilot samples. */
  readonly samples: Float64Array[];
  /** Why the goal was missed, if it was. */
  readonly stop?: Status;
}

/** @param counted - Gives the equation on a mesh, whose solves it counts. */
export function chooseMesh(
  model: Model,
  counted: Model['on'],
  goal: number,
  maxRefinements: number,
  run: Run,
  onError: (error: number) => void,
): MeshChoice {
  const [{ laws }, d] = [model.reader, model.mesh.dimension];
  const point = sobolPoints(laws, createRandom(run.seed, 'mesh'));
  const points = Array.from({ length: laws.length > 0 ? pilotSamples : 1 }, (_, p) => point(p));
  const missedOn = quadratureError(model);
  const [levels, changes] = [[] as Level[], [] as number[]];
  const errorAt = (level: number): number =>
    Math.max(
      levels[level].missed,
      changes.slice(level).reduce((sum, change) => sum + change, remainingError(changes)),
    );
  const choice = (level: number, stop?: Status): MeshChoice => ({
    ...levels[level],
    refinements: level,
    error: errorAt(level),
    stop,
  });

  for (let mesh = model.mesh; ; mesh = refineUniformly(mesh)) {
    const [discrete, samples] = [counted(mesh), [] as Float64Array[]];
    for (const y of points) {
      const stop = levels.length > 0 ? run.interruption() : undefined;
      if (stop) return choice(Math.min(levels.length - 1, maxRefinements), stop);
      samples.push(discrete.solveAt(y));
    }
    const last = levels.push({ discrete, samples, missed: missedOn(mesh) }) - 1;
    if (last > 0) changes.push(changeBetween(levels[last - 1], levels[last], model));
    const [finest, next] = [Math.min(last, maxRefinements), discrete.unknowns * 2 ** d];
    const full = next > maxUnknowns[d - 1] || mesh.cellCount * 2 ** d > 2 * maxCells;
    if (last > 0) onError(errorAt(finest));
    if (!full && (last === 0 || (last === 1 && next <= cheapUnknowns))) continue;
    const enough = levels.findIndex((_, level) => level <= finest && errorAt(level) <= goal);
    if (enough >= 0) return choice(enough);
    if (full || last > maxRefinements) return choice(finest, 'max-size');
  }
}
