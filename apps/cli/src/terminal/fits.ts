import type { StudyResult } from '@ranktrain/study';
import { describeLaw } from '@ranktrain/study/internal';
import { print } from './output.js';

/** The law that each input's samples gave, with the next best. */
export function printFits({ fits = {} }: StudyResult): void {
  const lines = Object.entries(fits).map(([name, { law, samples, candidates }]) => {
    const next = candidates.slice(1, 3).map(({ spec }) => spec.distribution as string);
    return `${name}, from ${samples.length} samples: ${describeLaw(law)}${next.length > 0 ? ` (next best: ${next.join(', ')})` : ''}`;
  });
  if (lines.length > 0) print(`${lines.join('\n')}\n`);
}
