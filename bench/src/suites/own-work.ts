import { brief, type Finding } from '../finding.js';
import { isolated } from '../measure.js';
import { runCommand } from '../own-work/command.js';
import { summaryOf } from '../own-work/summary.js';
import {
  fewRuns,
  type Files,
  hundredInputs,
  longSum,
  manyOutputs,
  table,
} from '../own-work/workloads.js';

/** Each part's title and study. */
const parts: Record<string, [string, () => Files]> = {
  table: ['A table of 10,000 rows', () => table(10_000, 0)],
  noisy: ['A noisy table of 10,000 rows', () => table(10_000, 0.5)],
  'long-table': ['A noisy table of 100,000 rows', () => table(100_000, 0.5)],
  'few-runs': ['200 inputs and 20 runs', () => fewRuns(200)],
  'short-sum': ['A sum of 100 inputs', () => longSum(100)],
  sum: ['A sum of 1,000 inputs', () => longSum(1000)],
  outputs: ['1,000 outputs', () => manyOutputs(1000)],
  'more-outputs': ['10,000 outputs', () => manyOutputs(10_000)],
  hundred: ['100 inputs and 400 runs', hundredInputs],
};

/** Seconds after which a study is stopped, and its time is only a lower bound. */
const patience = 180;

/** The shares of a study's time at which it is interrupted. */
const moments = [0.3, 0.6, 0.85];

/** A study that ends sooner than this needs no interrupting. */
const leastInterrupted = 2;

/** Whole commands, from start to report, on models that cost nothing. The part `signals` also interrupts them, and `threads` repeats them on one thread. */
export async function* run(only: string[]): AsyncIterable<Finding> {
  const known = [...Object.keys(parts), 'summary', 'signals', 'threads'];
  const stray = only.find((name) => !known.includes(name));
  if (stray !== undefined) throw new Error(`Unknown part "${stray}". Known: ${known.join(', ')}`);
  const chosen = only.filter((part) => part in parts);
  const all = chosen.length === 0 && !only.includes('summary');

  if (all || only.includes('summary')) {
    const module = new URL('../own-work/summary.ts', import.meta.url).href;
    const { value, megabytes } = isolated(module, summaryOf, 1000);
    const detail = `error ${brief(value.error)}; ${Math.round(megabytes)} MB of memory`;
    yield { name: '1,000 outputs: the summary alone', value: value.seconds, unit: 's', detail };
  }

  for (const part of all ? Object.keys(parts) : chosen) {
    const [name, files] = [parts[part][0], parts[part][1]()];
    const { seconds, elapsed, megabytes, storedMegabytes, result, delay } = await runCommand(
      files,
      patience,
    );
    const detail = [
      `${result.status} with ${result.evaluations} runs and error ${brief(result.error)}`,
      `${brief(elapsed)} s by the clock`,
      `${Math.round(megabytes)} MB of memory, and ${brief(storedMegabytes)} MB written`,
    ].join('; ');
    yield { name, value: seconds, unit: 's', detail };

    if (only.includes('threads')) {
      const alone = await runCommand(files, patience, ['--one-thread']);
      const value = alone.elapsed / elapsed;
      yield { name: `${name}: two threads`, value, unit: "× one's speed, by the clock" };
    }

    const wanted = only.length === 0 || only.includes('signals');
    if (!wanted || delay !== undefined || elapsed < leastInterrupted) continue;
    const delays: number[] = [];
    for (const share of moments) delays.push((await runCommand(files, share * elapsed)).delay ?? 0);
    yield {
      name: `${name}: from SIGTERM to a result`,
      value: Math.max(...delays),
      unit: 's',
      detail: `the longest of ${delays.map(brief).join(', ')}, by the clock`,
    };
  }
}
