// What a condensate's status does not show, each with the remedy for its own cause.
import { percent } from '../stepping.js';
import type { Model } from './model.js';
import type { SchemeOptions, Splitting } from './splitting.js';

/** A loss of norm is reported from this share on, since rescaling hides it. */
const noticeableLoss = 1e-4;
/** Splitting always moves the energy a little; from this share on, that is reported. */
const noticeableDrift = 1e-2;

function remedyForLoss({ drives }: Model, { losses }: Splitting, options: SchemeOptions): string {
  if (losses.filter < losses.total / 2) return 'raise maxRank, or tighten the tolerance';
  const remedy =
    options.cutoff === undefined
      ? 'these momenta are too high for the step, so shorten it'
      : 'raise the cutoff, or leave it out';
  if (options.averaging === false)
    return `${remedy}. A lattice far finer than the cut-off always costs norm without averaging`;
  return drives.length > 0 ? `${remedy}. A drive is never averaged, however fine` : remedy;
}

/** Warns of what a finished run has left out. */
export function warnOf(
  model: Model,
  splitting: Splitting,
  energyDrift: number,
  options: SchemeOptions,
): void {
  const { run, grid } = model;
  const { losses, averaging, kinetic } = splitting;
  for (const term of averaging.terms)
    run.warn(
      `The finest features of ${model.placeOf(term)} are beyond the reach of the step, and acted through their local mean.`,
    );
  const lossy = losses.total > noticeableLoss;
  if (lossy)
    run.warn(
      `The filter and truncation removed ${percent(losses.total)} of the squared norm, which rescaling hides; ${remedyForLoss(model, splitting, options)}.`,
    );
  if (energyDrift > noticeableDrift)
    run.warn(
      `The energy drifted by ${percent(energyDrift)}; ${lossy ? 'if that remains without the loss of norm, ' : ''}shorten the step.`,
    );
  // A chosen band is the grid's whole range only if the state reaches its upper half.
  const coarse = grid.bits.findIndex((bits, axis) => kinetic.cutoffs[axis] > 2 ** (bits - 1));
  if (options.cutoff === undefined && coarse >= 0)
    run.warn(`The state has waves of under four nodes along axis ${coarse}; add bits.`);
}
