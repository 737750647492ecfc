import type { StudyResult } from '../run.js';
import { page } from './html.js';

/** Loads the plotting library ahead of a report. That takes longer than a small study, so nothing else loads it. */
export async function loadReport(): Promise<void> {
  await import('./study-body.js');
}

/**
 * A study's report, as one HTML page that needs no other file. It is whole without its script,
 * which adds sliders for the inputs and a threshold to drag.
 *
 * @example
 * const study = {
 *   inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
 *   model: { formula: 'exp(x)' },
 * };
 * const html = await renderReport(await runStudy(study));
 */
export async function renderReport(result: StudyResult): Promise<string> {
  const { studyBody } = await import('./study-body.js');
  return page(result.study.title ?? 'Uncertainty study', await studyBody(result));
}
