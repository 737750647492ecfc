// Studies whose models cost next to nothing, so that all their time is the product's own.
import { createRandom } from '@ranktrain/core';

/** The files of a study, by name. One is `study.json`. */
export type Files = Record<string, string>;

const names = (d: number): string[] => Array.from({ length: d }, (_, k) => `x${k + 1}`);

const uniforms = (d: number, min = 0, max = 1): Record<string, object> =>
  Object.fromEntries(names(d).map((name) => [name, { distribution: 'uniform', min, max }]));

const studyOf = (study: object, others: Files = {}): Files => ({
  'study.json': JSON.stringify(study),
  ...others,
});

/** A study of a module whose body has the inputs as the list `x`. */
const moduleStudy = (study: object, body: string): Files =>
  studyOf(
    { ...study, model: { module: 'model.mjs' } },
    { 'model.mjs': `export default (inputs) => { const x = Object.values(inputs); ${body} };` },
  );

/** Friedman's function of five inputs and a term that mixes them all, with noise of this deviation. */
export function table(rows: number, noise: number): Files {
  const random = createRandom(1);
  const lines = Array.from({ length: rows }, () => {
    const x = names(5).map(() => random.uniform());
    const friedman =
      10 * Math.sin(Math.PI * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4];
    const mixed = 5 / (1 + x.reduce((a, b) => a + b));
    return [...x, friedman + mixed + noise * random.normal()].join();
  });
  return studyOf(
    { inputs: uniforms(5), model: { table: 'runs.csv' } },
    { 'runs.csv': `${[...names(5), 'y'].join()}\n${lines.join('\n')}\n` },
  );
}

export const fewRuns = (d: number): Files =>
  moduleStudy(
    { inputs: uniforms(d), maxEvaluations: 20 },
    'return x.reduce((sum, v, k) => sum + v / (k + 1), x[0] * x[1]);',
  );

export const longSum = (d: number): Files =>
  moduleStudy({ inputs: uniforms(d) }, 'return x.reduce((sum, v) => sum + v);');

export const manyOutputs = (count: number): Files =>
  moduleStudy(
    { inputs: uniforms(3, 1, 2) },
    `return Object.fromEntries(Array.from({ length: ${count} }, (_, j) =>
      ['y' + j, x[0] + (j / ${count}) * x[1] * x[2] + Math.sin(j) * x[2] ** 2]));`,
  );

/** The arena's model of that name. */
export const hundredInputs = (): Files =>
  moduleStudy(
    {
      inputs: { ...uniforms(100, 1, 2), x20: { distribution: 'uniform', min: 1, max: 3 } },
      maxEvaluations: 400,
    },
    `const terms = x.map((v, k) => (k + 1) * (-5 * v + v ** 3 + Math.log(v * v + v ** 4) / 3));
    return 3 + terms.reduce((a, b) => a + b) / 100 + x[0] * x[1] ** 2 + x[1] * x[3] - x[2] * x[4]
      + x[50] + x[49] * x[53] ** 2;`,
  );
