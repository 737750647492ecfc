import { renderReport, runStudy } from '@ranktrain/study';
import { brief, type Finding } from '../finding.js';
import { isolated } from '../measure.js';

/** A whole study, report included, of a model of rank 3. */
export async function studyOf(d: number): Promise<{ evaluations: number; status: string }> {
  const names = Array.from({ length: d }, (_, k) => `x${k}`);
  const inputs = Object.fromEntries(
    names.map((name) => [name, { distribution: 'uniform', min: 0, max: 1 }]),
  );
  const s = `(${names.join(' + ')}) / sqrt(${d})`;
  const result = await runStudy({ inputs, model: { formula: `2 + sin(${s})` }, tolerance: 1e-5 });
  await renderReport(result);
  return { evaluations: result.evaluations, status: result.status };
}

/** How a study grows with its inputs. */
export function* run(): Iterable<Finding> {
  const [small, large] = [10, 100].map((d) => isolated(import.meta.url, studyOf, d));
  const detail = [small, large]
    .map(
      ({ value, seconds }) =>
        `${value.status} with ${value.evaluations} runs in ${brief(seconds)} s`,
    )
    .join('; ');
  yield {
    name: 'Model runs for 100 inputs, over those for 10',
    value: large.value.evaluations / small.value.evaluations,
    unit: '×',
    detail,
  };
  yield { name: 'Peak memory for 100 inputs', value: large.megabytes, unit: 'MB' };
}
