import { dirname, resolve } from 'node:path';
import { use } from '@ranktrain/core';
import { maxStudySize, parseStudy } from '../file/parse.js';
import { located, type Study } from '../file/study.js';
import { withDataFiles } from './calibration.js';
import { readBytes } from './files.js';
import { nodeModelsPlugin } from './models/index.js';
import { withPosterior } from './posterior.js';
import { loadPlugin } from './modules.js';
import { withInputFiles } from './input-files.js';

/**
 * Reads a study file with its files of samples and correlations, and loads its plug-ins, which runs their code.
 * It also registers the kinds of model that need Node.
 *
 * @example
 * const result = await runStudy(await readStudy(path));
 */
export async function readStudy(path: string): Promise<Study> {
  const parsed = parseStudy(await readBytes(path, maxStudySize), path);
  const folder = dirname(resolve(path));
  const study = { ...parsed, source: { name: path, lines: {}, ...parsed.source, folder } };
  use(nodeModelsPlugin);
  for (const specifier of study.plugins ?? []) {
    await loadPlugin(specifier, folder).catch((error: unknown) => {
      throw located(study, 'plugins', error);
    });
  }
  return withDataFiles(await withPosterior(await withInputFiles(study)));
}
