import { resolve } from 'node:path';
import { askRuns, toCsv, verdict } from '@ranktrain/study/internal';
import { readStudy, saveResult } from '@ranktrain/study/node';
import { folderOf, type FolderOptions, withJournal } from '../studies.js';
import { printJson, printRaw, warn } from '../terminal/output.js';

/** `ranktrain ask`. Stdout holds the table alone. */
export async function run(file: string, options: FolderOptions): Promise<number> {
  const study = await readStudy(file);
  const folder = folderOf(file, options);
  const { rows, result } = await withJournal(folder, options, async (journal) => {
    const asked = await askRuns(study, { journal });
    if (asked.result) await saveResult(asked.result, folder);
    return asked;
  });

  if (options.json)
    printJson({ columns: rows[0], rows: rows.slice(1), warnings: result?.warnings ?? [] });
  else printRaw(toCsv(rows));
  if (!result) return 0;
  warn(`No more runs are needed. ${verdict(result)}\nReport: ${resolve(folder, 'report.html')}`);
  for (const warning of result.warnings) warn(`Note: ${warning}`);
  return result.status === 'converged' ? 0 : 3;
}
