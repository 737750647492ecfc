import type { Law } from '@ranktrain/bases';
import { mix } from '@ranktrain/core/internal';
import type { EarlierRun } from '@ranktrain/cross/surrogate';
import type { Study } from '../file/study.js';
import type { ReliableModel } from './reliable.js';

/** Keys that have no part in choosing points. Any other makes a changed study a new one. */
const passiveKeys = [
  '$schema',
  'title',
  'source',
  'inputs',
  'model',
  'thresholds',
  'extremeQuantiles',
  'groups',
  'concurrency',
  'maxSeconds',
  'plugins',
];

/** Raise this when the choice of points changes, so that a study of the version before is an earlier one. */
const designVersion = 2;

/** 64 bits that change with anything that decides a study's points. */
function fingerprintOf(study: Study, laws: readonly Law[]): string {
  const settings = Object.entries(study).filter(
    ([key, value]) => value !== undefined && !passiveKeys.includes(key),
  );
  const text = JSON.stringify([
    designVersion,
    settings.sort(([a], [b]) => (a < b ? -1 : 1)),
    laws.map(({ spec }) => spec),
  ]);
  return [1, 2]
    .map((hash) => {
      for (let i = 0; i < text.length; i++) hash = mix(hash ^ text.charCodeAt(i)) + i;
      return (hash >>> 0).toString(16).padStart(8, '0');
    })
    .join('');
}

/** The journalled runs that came before this study. One that resumes gets the same again, and so the same bits. */
export function earlierRuns(
  study: Study,
  laws: readonly Law[],
  { log, alignment }: Pick<ReliableModel, 'log' | 'alignment'>,
): EarlierRun[] {
  const names = Object.keys(study.inputs);
  return (log?.earlier?.(fingerprintOf(study, laws)) ?? []).flatMap((point) => {
    let outputs = log?.recall(point);
    try {
      if (outputs !== undefined) outputs = alignment.align(outputs);
    } catch {
      // Its curves do not fit this study's axes. If the study asks for its point, it is told why.
      return [];
    }
    return outputs === undefined
      ? []
      : [{ inputs: Object.fromEntries(names.map((name, k) => [name, point[k]])), outputs }];
  });
}
