// A study whose runs are made elsewhere. Its journal is its whole state: asking replays it.
import type { Study } from '../file/study.js';
import type { Journal, RunLog } from '../models/journal.js';
import { runStudy, type StudyOptions, type StudyResult } from '../run.js';
import type { Cell } from '../table/write.js';
import { headerOf, outputsOf } from './columns.js';
import { categoriesOf } from '../inputs/resolve.js';
import { cellsAt } from '../models/categories.js';

/** The next runs, as rows under a header: `id`, then the inputs. When none is needed, there is a result. */
export async function askRuns(
  study: Study,
  { journal, ...options }: StudyOptions & { readonly journal: Journal },
): Promise<{ rows: Cell[][]; result?: StudyResult }> {
  outputsOf(study);
  const missing: Float64Array[] = [];
  let log: Required<RunLog> | undefined;
  const watched: Journal = {
    async logOf(identity) {
      const own = (log = (await journal.logOf(identity)) as Required<RunLog>);
      return {
        recall(point) {
          const outputs = own.recall(point);
          if (outputs === undefined && own.recallFailure(point) === undefined) missing.push(point);
          return outputs;
        },
        record: (point, outputs) => own.record(point, outputs),
        earlier: (fingerprint) => own.earlier(fingerprint),
        recallFailure: (point) => own.recallFailure(point),
      };
    },
  };
  try {
    // All runs of a round begin before the first can end it, and no clock may change the round.
    const replay = { ...study, concurrency: Infinity, maxSeconds: undefined };
    const result = await runStudy(replay, { ...options, journal: watched });
    return {
      rows: [headerOf(study)],
      result: {
        ...result,
        study: { ...result.study, concurrency: study.concurrency, maxSeconds: study.maxSeconds },
      },
    };
  } catch (error) {
    if (!log || missing.length === 0) throw error;
    const [inputs, categories] = [Object.keys(study.inputs), categoriesOf(study)];
    const ids = log.recordRequests(missing);
    return {
      rows: [
        headerOf(study),
        ...missing.map((point, p) => [ids[p], ...cellsAt(point, inputs, categories)]),
      ],
    };
  }
}
