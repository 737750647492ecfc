import type { StudyResult } from '../run.js';
import { page } from './html.js';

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
  // The plotting library takes longer to load than a small study takes to run.
  const { studyBody } = await import('./study-body.js');
  return page(result.study.title ?? 'Uncertainty study', await studyBody(result));
}
