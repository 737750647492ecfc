import { journalRows } from '@ranktrain/study/node/internal';
import { printRows } from '../terminal/rows.js';

/** `ranktrain runs`. */
export async function run(folder: string, { json }: { json?: boolean }): Promise<number> {
  await printRows(journalRows(folder), json);
  return 0;
}
