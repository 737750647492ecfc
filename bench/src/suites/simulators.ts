import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLaw } from '@ranktrain/bases';
import { RanktrainError, use } from '@ranktrain/core';
import {
  buildSurrogate,
  buildSurrogateAsync,
  outputFunction,
  type SurrogateOptions,
  type SurrogateProblem,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { runStudy } from '@ranktrain/study';
import { nodeModelsPlugin, openJournal } from '@ranktrain/study/node';
import { sobolIndices } from '@ranktrain/tt/functional';
import { referenceModels } from '@ranktrain/validation/uncertainty-study';
import { SimulatedCluster } from '../costly/cluster.js';
import { referenceProblems, wideSet } from '../costly/models.js';
import { trueErrorOf } from '../costly/truth.js';
import { brief, type Finding } from '../finding.js';
import { uniform } from '../laws.js';
import { geometricMean, median, seeds } from '../statistics.js';

const failingShare = 0.1;

/** A reference model that throws where its two most important inputs are both high. */
function withFailingCorner(name: string): { problem: SurrogateProblem; corner: string[] } {
  const { inputs, model } = referenceProblems[name];
  const corner = Object.entries(referenceModels[name].inputs)
    .sort(([, a], [, b]) => b[3] - a[3])
    .slice(0, 2)
    .map(([input]) => input);
  const edges = corner.map((input) => createLaw(inputs[input]).quantile(1 - failingShare ** 0.5));
  const failing: SurrogateProblem['model'] = (x) => {
    if (corner.every((input, i) => x[input] > edges[i])) throw new Error('no convergence');
    return model(x);
  };
  return { problem: { inputs, model: failing }, corner };
}

function indexError(name: string, { surrogate }: SurrogateResult): number {
  const found = sobolIndices(outputFunction(surrogate));
  const errors = Object.values(referenceModels[name].inputs).flatMap(([, , first, total], k) => [
    (found?.first[k] ?? NaN) - first,
    (found?.total[k] ?? NaN) - total,
  ]);
  return Math.max(...errors.map(Math.abs));
}

function* failures(): Iterable<Finding> {
  const tolerance = 1e-3;
  for (const name of Object.keys(referenceModels)) {
    const { problem, corner } = withFailingCorner(name);
    const [whole, failing] = [referenceProblems[name], problem].map((each) =>
      seeds(10).map((seed) => buildSurrogate(each, { tolerance, seed, failures: 'skip' })),
    );
    const [runs, errors] = [
      (result: SurrogateResult) => result.evaluations,
      (result: SurrogateResult) => indexError(name, result),
    ].map((figure) => [failing, whole].map((results) => median(results.map(figure))));
    const found = failing.flatMap((result) => result.failures ?? []);
    const covering = found.filter(
      ({ interval: [low, high] }) => low <= failingShare && failingShare <= high,
    );
    const named = found.filter(
      ({ inputs }) => String(inputs.toSorted()) === String(corner.toSorted()),
    );
    yield {
      name: `Runs with a failing corner, over without: ${name}`,
      value: runs[0] / runs[1],
      unit: '×',
      detail:
        `${runs[0]} runs against ${runs[1]}, of which ${median(found.map(({ count }) => count))} failed; ` +
        `index error ${brief(errors[0])} against ${brief(errors[1])}; ` +
        `${covering.length} of 10 intervals cover the share, and ${named.length} name the corner's inputs`,
    };
  }
}

/** The speed of 16 at once over one at a time, and the result, of a study of 400 runs. */
async function onCluster(
  { inputs, model }: SurrogateProblem,
  options: SurrogateOptions & { seed: number },
): Promise<{ speed: number; own: number; result: SurrogateResult }> {
  const cluster = new SimulatedCluster(0.7, options.seed);
  const result = await buildSurrogateAsync(
    { inputs, model: (x) => cluster.run().then(() => model(x)) },
    { ...options, maxEvaluations: 400, concurrency: 16 },
  );
  const { busy, own, now } = cluster;
  return { speed: (busy + own) / now, own, result };
}

async function* fullCluster(): AsyncIterable<Finding> {
  const ratios = [];
  for (const [i, name] of ['piston', 'borehole', 'wing'].entries()) {
    const [problem, seed] = [wideSet[name], i + 1];
    const trueError = trueErrorOf(problem);
    const overlapped = await onCluster(problem, { seed, overlap: true });
    const plain = await onCluster(problem, { seed });
    const [after, before] = [overlapped, plain].map(({ result }) => trueError(result.surrogate));
    ratios.push(after / before);
    yield {
      name: `16 at once with overlap, over one: ${name}`,
      value: overlapped.speed,
      unit: '×',
      detail:
        `${brief(plain.speed)}× without overlap; error ${brief(after)} against ${brief(before)}; ` +
        `${brief(overlapped.own)} s of the study's own work, in ${overlapped.result.evaluations} runs`,
    };
  }
  yield {
    name: 'The error with overlap, over that without',
    value: geometricMean(ratios),
    unit: '×',
    detail: 'the geometric mean of those',
  };
}

async function* python(): AsyncIterable<Finding> {
  use(nodeModelsPlugin);
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  const journal = await openJournal(join(folder, 'out'));
  const name = 'A run of a trivial python model, journalled';
  try {
    const file = join(folder, 'model.py');
    writeFileSync(file, 'def model(**x):\n    return sum(x.values())\n');
    const inputs = Object.fromEntries(seeds(30).map((k) => [`x${k}`, uniform(0, 1)]));
    const begun: number[] = [];
    const onRun = (): void => void begun.push(performance.now());
    await runStudy({ inputs, model: { python: file }, method: 'cross' }, { journal, onRun });
    const value = (begun[begun.length - 1] - begun[0]) / (begun.length - 1);
    const gaps = begun.slice(1).map((time, p) => time - begun[p]);
    const detail = `the mean by the clock, over a cross of ${begun.length} runs in 30 inputs with its own work; the median is ${brief(median(gaps))} ms`;
    yield { name, value, unit: 'ms', detail };
  } catch (error) {
    if (!(error instanceof RanktrainError && error.code === 'missing-dependency')) throw error;
    yield { name, value: NaN, unit: 'ms' };
  } finally {
    journal.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What failed runs, uneven run times and Python cost a study. */
export async function* run(only: string[]): AsyncIterable<Finding> {
  for (const [part, measure] of Object.entries({ python, cluster: fullCluster, failures }))
    if (only.length === 0 || only.includes(part)) yield* measure();
}
