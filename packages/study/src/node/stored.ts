import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isRecord } from '@ranktrain/core/authoring';
import type { StudyResult } from '../run.js';

/** An interrupted result must be worse by this factor to give way, as errors are only estimates. */
const margin = 1.5;

/** The error of the result that a folder holds, if that is far better than this interrupted one. */
export async function betterStored(
  { status, error }: StudyResult,
  folder: string,
): Promise<number | undefined> {
  if (status !== 'aborted') return undefined;
  try {
    const stored: unknown = JSON.parse(await readFile(join(folder, 'result.json'), 'utf8'));
    const known = isRecord(stored) && Array.isArray(stored.outputs) ? stored.error : undefined;
    return typeof known === 'number' && (margin * known < error || (error === 1 && known < 1))
      ? known
      : undefined;
  } catch {
    return undefined;
  }
}
