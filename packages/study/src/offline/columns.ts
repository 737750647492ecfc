import { RanktrainError } from '@ranktrain/core';
import { valueNames } from '@ranktrain/cross/internal';
import { axesOf } from '../curves/axes.js';
import { columnsFor } from '../curves/columns.js';
import { checkNames } from '../models/names.js';
import { at, located, type Study } from '../file/study.js';
import { distinctNames } from '../table/write.js';

/** The outputs of an offline model, with a column for each value of a curve. Any other model is refused. */
export function outputsOf(study: Study): string[] {
  if ('offline' in study.model)
    return at(study, '', () =>
      columnsFor(checkNames('offline', study.model.offline), axesOf(study), valueNames),
    );
  const message = 'ask and tell need an offline model, such as "offline: [stress, mass]"';
  throw located(study, 'model', new RanktrainError('invalid-argument', message));
}

/** The header of the runs that are asked for. */
export const headerOf = (study: Study): string[] =>
  distinctNames(['id'], Object.keys(study.inputs), 'input');
