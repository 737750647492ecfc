// Whether a curve is given finely enough for the data's own places along it.
import type { Algorithm } from '@ranktrain/blackbox';
import { statusOf } from '@ranktrain/blackbox';
import { valuesAt } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { interpolate } from '../../curves/interpolate.js';
import type { Evaluated } from '../density.js';
import type { Runs } from '../model/runs.js';
import type { Problem } from '../problem.js';
import { twoDigits } from './finding.js';

/** Halving its points raises the error of a cubic with estimated slopes about this much. */
const halvingRatio = 8;
/** In deviations of the noise, an error that is worth a note. */
const notableError = 0.25;

/** A note for each curve whose interpolation errs, by one more run at the best fit. */
export function* interpolationNotes(
  { sites, misfit, measurements: { observations } }: Problem,
  runs: Runs,
  best: Evaluated,
): Algorithm<string[]> {
  const { outputs } = sites.layout;
  const between = observations.find(
    ({ output, at }) => at !== undefined && !outputs[output].axis?.values.includes(at),
  );
  if (!between) return [];
  const setting = sites.conditions.numberOf(between.setting);
  try {
    const source = {
      f: runs.model.unaligned.run,
      place: () => 'the best fit',
      budget: runs.tally.budget,
    };
    const [given] = yield* valuesAt(source, [runs.inputsOf(best.x, setting)]);
    const sd = misfit.scalesAt(best.x, best.values);
    return outputs.flatMap(({ name, axis: own }, j) => {
      const read = [...observations.keys()].filter(
        (i) => observations[i].output === j && sites.bySetting[setting].includes(misfit.sites[i]),
      );
      if (!own || read.length === 0) return [];
      const { axis, values } = runs.model.alignment.traceIn(given, name);
      const places = read.map((i) => observations[i].at as number);
      const half = (list: readonly number[]): number[] =>
        list.filter((_, k) => k % 2 === 0 || k === list.length - 1);
      const [fine, coarse] = [
        interpolate(name, axis, values, places),
        interpolate(name, { ...axis, values: half(axis.values) }, half(values), places),
      ];
      const error = maxAbs(
        read.map((i, k) =>
          axis.values.includes(places[k])
            ? 0
            : ((fine[k] - coarse[k]) * misfit.precision(i, sd[i])) / halvingRatio,
        ),
      );
      return error > notableError
        ? [
            `The model gives ${name} at only ${values.length} values of ${own.name}. Between them it may be off by ${twoDigits(error)} deviations of the noise; let it give more, or the data's own.`,
          ]
        : [];
    });
  } catch (thrown) {
    // Without that run there is nothing to say.
    if (!(thrown instanceof RanktrainError && thrown.code === 'model-failed')) statusOf(thrown);
    return [];
  }
}
