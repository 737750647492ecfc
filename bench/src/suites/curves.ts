// What a curve costs beside a number, in whole studies with their journals and files.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { use } from '@ranktrain/core';
import { runStudy } from '@ranktrain/study';
import { openJournal, saveResult } from '@ranktrain/study/node';
import { brief, type Finding } from '../finding.js';
import { type Isolated, isolated } from '../measure.js';

type Inputs = Record<string, number>;

/** y′ = f(y) from `start` until `end`, whose first state is observed. */
interface Ode {
  readonly inputs: Record<string, [min: number, max: number]>;
  readonly start: (x: Inputs) => number[];
  readonly slope: (y: number[], x: Inputs) => number[];
  readonly end: number;
}

const odes: Record<string, Ode> = {
  oscillator: {
    inputs: { mass: [0.9, 1.1], damping: [0.3, 0.5], stiffness: [3.6, 4.4], lift: [0.9, 1.1] },
    start: ({ lift }) => [lift, 0],
    slope: ([u, v], { mass, damping, stiffness }) => [v, -(damping * v + stiffness * u) / mass],
    end: 10,
  },
  epidemic: {
    inputs: { contact: [0.35, 0.5], recovery: [0.1, 0.15], seed: [5e-4, 2e-3] },
    start: ({ seed }) => [seed, 1 - seed],
    slope: ([i, s], { contact, recovery }) => [i * (contact * s - recovery), -contact * s * i],
    end: 60,
  },
  'predator and prey': {
    inputs: { birth: [0.9, 1.1], loss: [0.09, 0.11], death: [1.4, 1.6], gain: [0.07, 0.08] },
    start: () => [10, 5],
    slope: ([u, v], { birth, loss, death, gain }) => [
      u * (birth - loss * v),
      v * (gain * u - death),
    ],
    end: 10,
  },
};

/** By the midpoint rule. */
function solve({ start, slope, end }: Ode, x: Inputs, steps: number): number[] {
  const h = end / steps;
  let y = start(x);
  const after = (step: number, rates: number[]): number[] =>
    y.map((own, i) => own + step * rates[i]);
  return Array.from(
    { length: steps },
    () => (y = after(h, slope(after(h / 2, slope(y, x)), x)))[0],
  );
}

interface Studied {
  readonly status: string;
  readonly evaluations: number;
  readonly modelSeconds: number;
}

/** A study of the whole curve, or of its last value alone. */
export async function studyOf(
  name: string,
  steps: number,
  whole: boolean,
  tolerance: number,
): Promise<Studied> {
  let modelSeconds = 0;
  const run = (x: Inputs): Record<string, number> => {
    const before = process.cpuUsage();
    const y = solve(odes[name], x, steps);
    const { user, system } = process.cpuUsage(before);
    modelSeconds += (user + system) / 1e6;
    return { y: (whole ? y : y[steps - 1]) as number };
  };
  use({ name: 'ode', models: { ode: { open: () => ({ run }) } } });
  const inputs = Object.fromEntries(
    Object.entries(odes[name].inputs).map(([input, [min, max]]) => [
      input,
      { distribution: 'uniform', min, max },
    ]),
  );
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  const journal = await openJournal(folder);
  try {
    const result = await runStudy({ inputs, model: { ode: name }, tolerance }, { journal });
    await saveResult(result, folder);
    return { status: result.status, evaluations: result.evaluations, modelSeconds };
  } finally {
    journal.close();
    rmSync(folder, { recursive: true });
  }
}

const ownSeconds = ({ seconds, value }: Isolated<Studied>): number => seconds - value.modelSeconds;

const described = (found: Isolated<Studied>): string =>
  `${found.value.status} with ${found.value.evaluations} runs in ${brief(ownSeconds(found))} s`;

/** Its parts are `time` and `memory`. */
export function* run(only: string[]): Iterable<Finding> {
  const wanted = (part: string): boolean => only.length === 0 || only.includes(part);
  for (const name of wanted('time') ? Object.keys(odes) : [])
    for (const tolerance of [1e-2, 1e-4]) {
      const [curve, number] = [true, false].map((whole) =>
        isolated(import.meta.url, studyOf, name, 1000, whole, tolerance),
      );
      yield {
        name: `1,000 steps over one value: ${name}, ${tolerance.toExponential()}`,
        value: ownSeconds(curve) / ownSeconds(number),
        unit: '×',
        detail: `the curve ${described(curve)}; its last value ${described(number)}`,
      };
    }
  if (!wanted('memory')) return;
  const long = isolated(import.meta.url, studyOf, 'oscillator', 100_000, true, 1e-4);
  yield {
    name: 'Peak memory for 100,000 values',
    value: long.megabytes,
    unit: 'MB',
    detail: described(long),
  };
}
