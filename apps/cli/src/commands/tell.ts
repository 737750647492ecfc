import { type DecimalMark, tellRuns } from '@ranktrain/study/internal';
import { readStudy } from '@ranktrain/study/node';
import { readTable } from '@ranktrain/study/node/internal';
import { folderOf, type FolderOptions, withJournal } from '../studies.js';
import { print, printJson, warn } from '../terminal/output.js';

/** `ranktrain tell`. */
export async function run(
  file: string,
  results: string,
  options: FolderOptions & { readonly decimal?: DecimalMark },
): Promise<number> {
  const study = await readStudy(file);
  const { decimal } = options;
  const told = await withJournal(folderOf(file, options), options, (journal) =>
    tellRuns(
      study,
      (columns) => readTable(results, { name: results, decimal, ...columns }),
      journal,
    ),
  );
  const { finished, failed, known, warnings } = told;
  if (options.json) printJson(told);
  else {
    const parts = [
      `Took ${finished} result${finished === 1 ? '' : 's'}`,
      failed > 0 && ` and ${failed} failed run${failed === 1 ? '' : 's'}`,
      known > 0 && `; ${known} ${known === 1 ? 'was' : 'were'} known already`,
    ];
    print(`${parts.filter(Boolean).join('')}. Ask again for the next runs.`);
  }
  for (const warning of warnings) warn(`Note: ${warning}`);
  return 0;
}
