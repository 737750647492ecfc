import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { createRandom, use } from '@ranktrain/core';
import { buildSurrogate, surrogateToNpz } from '@ranktrain/cross/surrogate';
import { runStudy, type Study } from '@ranktrain/study';
import { nodeModelsPlugin, openJournal } from '@ranktrain/study/node';
import { servedInputs, startBalancer, startModelServer } from '@ranktrain/testing/servers';
import umbridge from '@ranktrain/umbridge';
import { referenceModels } from '@ranktrain/validation/uncertainty-study';
import { referenceProblems } from '../costly/models.js';
import { brief, type Finding } from '../finding.js';
import { reportingUsage, type Usage, usageIn } from '../usage.js';

/** The wall-clock seconds of a study with a fresh journal, and its runs. */
async function clocked(folder: string, study: Study): Promise<{ seconds: number; runs: number }> {
  const start = performance.now();
  const journal = await openJournal(mkdtempSync(join(folder, 'out-')));
  const { evaluations } = await runStudy(study, { journal }).finally(() => journal.close());
  return { seconds: (performance.now() - start) / 1000, runs: evaluations };
}

async function speedUp(
  name: string,
  width: number,
  time: (width: number) => ReturnType<typeof clocked>,
): Promise<Finding> {
  const [alone, together] = [await time(1), await time(width)];
  const detail = `${alone.runs} runs of 0.1 s: ${brief(alone.seconds)} s, against ${brief(together.seconds)} s`;
  return { name, value: alone.seconds / together.seconds, unit: '×', detail };
}

async function onServers(
  folder: string,
  method: Study['method'],
  count: number,
): ReturnType<typeof clocked> {
  const servers = await Promise.all(Array.from({ length: count }, () => startModelServer(0.1)));
  const balancer = await startBalancer(servers);
  const model = { url: `http://127.0.0.1:${balancer.port}` };
  return clocked(folder, { inputs: servedInputs, model, method, concurrency: count }).finally(
    () => {
      for (const { kill } of [balancer, ...servers]) kill();
    },
  );
}

/** A study of a reference model whose module sleeps in each run. */
function sleeping(
  folder: string,
  name: string,
  method: Study['method'],
  concurrency: number,
): ReturnType<typeof clocked> {
  const { inputs, formula } = referenceModels[name];
  const module = join(folder, `${name}.mjs`);
  writeFileSync(
    module,
    `const { sin, log, PI: pi } = Math;
    export default async ({ ${Object.keys(inputs).join()} }) => {
      await new Promise((done) => setTimeout(done, 100));
      return ${formula.replaceAll('^', '**')};
    };`,
  );
  return clocked(folder, {
    inputs: referenceProblems[name].inputs,
    model: { module },
    method,
    concurrency,
  });
}

/** The peak megabytes of `ranktrain evaluate` on so many rows, which it reads from a pipe. */
async function evaluating(surrogate: string, rows: number): Promise<Usage> {
  const random = createRandom(1);
  const block = Array.from(
    { length: 10_000 },
    () => `${[0, 0, 0].map(() => (6 * random.uniform() - 3).toFixed(6)).join()}\n`,
  ).join('');
  const bin = fileURLToPath(new URL('../../../bin/ranktrain.js', import.meta.url));
  const child = spawn(process.execPath, [...reportingUsage, bin, 'evaluate', surrogate, '-']);
  Readable.from(['x1,x2,x3\n', ...new Array<string>(rows / 10_000).fill(block)]).pipe(child.stdin);
  let lines = 0;
  child.stdout.on('data', (chunk: Buffer) => {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  });
  const [said] = await Promise.all([text(child.stderr), once(child, 'close')]);
  if (lines !== rows + 1) throw new Error(`evaluate wrote ${lines} lines: ${said}`);
  return usageIn(said);
}

/** Whether a study keeps many machines busy, and whether `evaluate` streams. */
export async function* run(): AsyncIterable<Finding> {
  use(umbridge);
  use(nodeModelsPlugin);
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  try {
    for (const method of ['auto', 'cross'] as const) {
      yield await speedUp(`Four servers, over one: ${method}`, 4, (count) =>
        onServers(folder, method, count),
      );
      yield await speedUp(`16 runs at once, over one: ${method}`, 16, (width) =>
        sleeping(folder, 'circuit', method, width),
      );
    }

    const file = join(folder, 'surrogate.npz');
    writeFileSync(file, surrogateToNpz(buildSurrogate(referenceProblems.ishigami).surrogate));
    const sizes = [await evaluating(file, 1e6), await evaluating(file, 1e7)];
    yield {
      name: 'Memory of evaluate for 10⁷ rows, over 10⁶',
      value: sizes[1].megabytes / sizes[0].megabytes,
      unit: '×',
      detail: sizes
        .map(({ megabytes, seconds }) => `${brief(megabytes)} MB and ${brief(seconds)} s`)
        .join('; '),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
