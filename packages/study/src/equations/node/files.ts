import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { invalid, within } from '@ranktrain/core/authoring';
import { fromGmsh } from '@ranktrain/fem/io';
import { boxFieldToNpz } from '@ranktrain/kinetic';
import { maxStudySize } from '../../file/parse.js';
import { prepareFolder, readBytes, writeTogether } from '../../node/files.js';
import { type EquationFile, inFile, parseEquation } from '../file.js';
import { renderEquation } from '../report/page.js';
import { type EquationResult, equationToJson } from '../result.js';
import { equationToVtu } from '../vtu.js';

/** Ample for a text file of as many cells as can be solved on. */
const maxMeshBytes = 2 ** 28;

/** Reads an equation's file, and the Gmsh file that it names, relative to its folder. */
export async function readEquation(path: string): Promise<EquationFile> {
  const file = parseEquation(await readBytes(path, maxStudySize), path);
  if (typeof file.mesh !== 'string') return file;
  const [name, folder] = [file.mesh, dirname(resolve(path))];
  const blamed = <T>(action: () => T): T => inFile(file.origin, () => within('mesh', action));
  if (/\.geo$/i.test(name))
    blamed(() => {
      throw invalid(name, 'a .msh file; make one with gmsh -2 or gmsh -3', 'a geometry');
    });
  // A file from Windows may part its folders with backslashes.
  const found = [name, name.replaceAll('\\', '/')]
    .map((one) => resolve(folder, one))
    .find((one) => existsSync(one));
  const bytes = await readBytes(found ?? resolve(folder, name), maxMeshBytes).catch(
    (error: unknown) =>
      blamed(() => {
        throw error;
      }),
  );
  return { ...file, mesh: blamed(() => within(name, () => fromGmsh(bytes))) };
}

/**
 * Writes `report.html`, `result.json`, `solution.vtu` and, for a density, `density.npz`. If one cannot
 * be written, earlier ones stay as they were.
 */
export async function saveEquation(result: EquationResult, folder: string): Promise<void> {
  await prepareFolder(folder);
  await writeTogether({
    ...(result.equation === 'fokker-planck' && {
      [join(folder, 'density.npz')]: boxFieldToNpz(result.density),
    }),
    [join(folder, 'solution.vtu')]: equationToVtu(result),
    [join(folder, 'report.html')]: await renderEquation(result),
    [join(folder, 'result.json')]: equationToJson(result),
  });
}
