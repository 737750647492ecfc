// Opening the model and running it once, which shows its outputs and which inputs it takes.
import { createLaw } from '@ranktrain/bases';
import { OutputReader } from '@ranktrain/blackbox/internal';
import { createRandom, RanktrainError } from '@ranktrain/core';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Alignment } from '../../curves/alignment.js';
import { at, type Study } from '../../file/study.js';
import type { Dataset } from '../../models/model.js';
import { openModel, type OpenOptions, type ReliableModel } from '../../models/open.js';
import { describeSetting, type Setting } from '../data/conditions.js';
import type { Layout } from '../data/observation.js';
import { noteFailure, type Tally } from './runs.js';

/** A model that has shown its outputs. */
export type Opened = { readonly layout: Layout; readonly noiseInputs: string[] } & (
  | { readonly model: ReliableModel; readonly first: ModelOutputs; readonly firstInputs: Setting }
  | { readonly table: Dataset; readonly inputs: string[] }
);

export interface Opening extends Pick<OpenOptions, 'journal' | 'signal' | 'show'> {
  readonly study: Study;
  /** The laws of the conditions, and their values in one row. */
  readonly conditions: Study['inputs'];
  readonly setting: Setting;
  readonly tally: Tally;
}

/** Under `failures: skip`, this many failures in a row mean that the model runs nowhere. */
const mostFailures = 32;

/** The layout of outputs that have been aligned. */
export function layoutOf(
  outputs: ModelOutputs,
  { axes }: Pick<Alignment, 'axes'>,
  place: string,
): Layout {
  const reader = new OutputReader('named');
  reader.write(outputs, reader.batchFor(1, outputs), 0, () => place);
  const named = reader.kind === 'record';
  return {
    named,
    outputs: (named ? Object.keys(outputs) : reader.names).map((name) => ({
      name,
      axis: axes.get(name),
    })),
  };
}

function tableLayout({ runs: { outputs = ['output'], curves = [] } }: Dataset): Layout {
  const parts = outputs.flatMap((name, j) => {
    const curve = curves.find(({ first, axis }) => j >= first && j < first + axis.values.length);
    return !curve ? [{ name }] : j === curve.first ? [{ name: curve.name, axis: curve.axis }] : [];
  });
  return { named: true, outputs: parts };
}

async function firstOutputs(
  model: ReliableModel,
  own: Study,
  { setting, tally }: Opening,
): Promise<{ first: ModelOutputs; firstInputs: Setting; layout: Layout }> {
  const laws = Object.entries(own.inputs).map(
    ([name, law]) => [name, at(own, `inputs.${name}`, () => createLaw(law))] as const,
  );
  const random = createRandom(own.seed, 'first run');
  for (let tries = 1; ; tries++) {
    const inputs = {
      ...Object.fromEntries(
        laws.map(([name, law]) => [name, law.quantile(tries > 1 ? random.uniform() : 0.5)]),
      ),
      ...setting,
    };
    tally.onRun(++tally.budget.evaluations);
    try {
      const first = await (model.unaligned.free ?? model.unaligned.run)(
        inputs as Record<string, number>,
      );
      return {
        first,
        firstInputs: inputs,
        layout: layoutOf(
          model.alignment.align(first),
          model.alignment,
          `the model at ${describeSetting(inputs)}`,
        ),
      };
    } catch (cause) {
      const last = tries === mostFailures || tally.budget.remaining <= 0;
      const error = noteFailure(last ? { ...tally, skip: false } : tally, inputs, cause);
      if (error) throw error;
    }
  }
}

/** Opens the model without these inputs. */
async function openWithout(noiseInputs: string[], opening: Opening): Promise<Opened> {
  const { study, conditions, journal, signal, show, tally } = opening;
  const kept = Object.entries(study.inputs).filter(([name]) => !noiseInputs.includes(name));
  const own = { ...study, inputs: { ...Object.fromEntries(kept), ...conditions } };
  const model = await openModel(own, { journal, signal, show, skip: tally.skip, curves: true });
  if ('runs' in model) {
    const layout = tableLayout(model);
    const column = noiseInputs.find((name) =>
      layout.outputs.some((output) => output.name === name),
    );
    if (column !== undefined)
      throw new RanktrainError(
        'invalid-argument',
        `${column} has a column in the table of runs, so it is no input of the noise alone`,
      );
    return { table: model, inputs: Object.keys(own.inputs), layout, noiseInputs };
  }
  try {
    return { model, noiseInputs, ...(await firstOutputs(model, own, opening)) };
  } catch (error) {
    await model.close();
    throw error;
  }
}

/**
 * Opens the model without those of `candidates` that it can run without. A function with a fixed
 * list of arguments could not take them, and they would change no output.
 */
export async function openFor(
  candidates: string[],
  opening: Opening,
  certain: boolean,
): Promise<Opened> {
  if (certain || candidates.length === 0) return openWithout(candidates, opening);
  const { tally, signal } = opening;
  const attempt = async (dropped: string[]): Promise<Opened | RanktrainError> => {
    const { failed, reason } = tally;
    try {
      return await openWithout(dropped, opening);
    } catch (error) {
      if (!(error instanceof RanktrainError) || error.code === 'file-system' || signal?.aborted)
        throw error;
      Object.assign(tally, { failed, reason });
      return error;
    }
  };
  const bare = await attempt(candidates);
  if (!(bare instanceof RanktrainError)) return bare;
  const dropped: string[] = [];
  for (const name of candidates.length > 1 ? candidates : []) {
    const opened = await attempt([...dropped, name]);
    if (opened instanceof RanktrainError) continue;
    dropped.push(name);
    if ('model' in opened) await opened.model.close();
  }
  const opened = await attempt(dropped);
  // It fails either way, so the inputs of the noise are not the cause.
  if (opened instanceof RanktrainError) throw bare;
  return opened;
}
