import type { Controls } from '@ranktrain/core';
import { checkOptions, isRecord, Run } from '@ranktrain/core/authoring';
import { solveDensity } from './density/solve.js';
import { solveOnMesh } from './elements/solve.js';
import { checkEquation, type EquationFile, inFile } from './file.js';
import type { EquationResult } from './result.js';

/** Options of {@link solveEquation}. All else is in the file. */
export type EquationOptions = Pick<Controls, 'signal' | 'onProgress'>;

/** The tolerance that applies. Sampling makes each further digit of a standard deviation a hundred times dearer. */
export const toleranceOf = ({ equation, tolerance }: EquationFile): number =>
  tolerance ?? (equation === 'fokker-planck' ? 1e-3 : 0.02);

/** Sampling ends here unless the file says otherwise: some minutes on a mesh of usual size. */
const defaultEvaluations = 20_000;

/**
 * Solves diffusion, Darcy flow or a Fokker–Planck equation as a file describes it. It picks the
 * solver, and refines until successive results agree within the tolerance.
 *
 * @param file - Its `mesh` is a box, or a mesh from `@ranktrain/fem`. `readEquation` opens a Gmsh file.
 * @throws RanktrainError naming the line, the key and the cause.
 * @example
 * const rod = parseEquation(`
 *   equation: diffusion
 *   mesh: { box: [[0, 1]] }
 *   coefficient: 2
 *   source: 1
 *   boundaries: { elsewhere: { value: 0 } }
 *   probes: { middle: [0.5] }`);
 * solveEquation(rod).outputs[0].mean; // 0.0625
 */
export function solveEquation(file: EquationFile, options: EquationOptions = {}): EquationResult {
  checkOptions(options, ['signal', 'onProgress']);
  const { origin, ...keys } = isRecord(file) ? file : checkEquation(file);
  const checked = checkEquation(keys, origin);
  const run = new Run(
    { ...keys, ...options },
    { tolerance: toleranceOf(checked), maxEvaluations: defaultEvaluations },
  );
  return inFile(origin, () =>
    (checked.equation === 'fokker-planck' ? solveDensity : solveOnMesh)(checked, run),
  );
}
