import { RanktrainError } from '@ranktrain/core';
import { located, type Study } from '../file/study.js';
import { distinctNames } from '../table/write.js';

/** The outputs of an offline model. Any other model is refused. */
export function outputsOf(study: Study): string[] {
  if ('offline' in study.model) return study.model.offline as string[];
  const message = 'ask and tell need an offline model, such as "offline: [stress, mass]"';
  throw located(study, 'model', new RanktrainError('invalid-argument', message));
}

/** The header of the runs that are asked for. */
export const headerOf = (study: Study): string[] =>
  distinctNames(['id'], Object.keys(study.inputs), 'input');
