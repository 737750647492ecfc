import { join } from 'node:path';
import { maxAbs } from '@ranktrain/core/ndarray';
import {
  correctorArray,
  homogenize,
  type HomogenizationOptions,
  type Phases,
} from '@ranktrain/qtt/homogenization';
import { formatError } from '@ranktrain/study/internal';
import { prepareFolder, writeTogether } from '@ranktrain/study/node/internal';
import { toNpy } from '@ranktrain/tt/io';
import { phasesOf } from '../images/phases.js';
import { readLevels } from '../images/read.js';
import { print, printJson, printTable, warn } from '../terminal/output.js';

interface Options extends Phases, Pick<HomogenizationOptions, 'tolerance' | 'maxRank' | 'solver'> {
  readonly threshold?: number;
  readonly correctors?: string;
  readonly json?: boolean;
}

function printTensor(title: string, rows: number[][], labels: string[]): void {
  const size = maxAbs(rows.flat());
  printTable([
    [title, ...labels],
    ...rows.map((row, i) => [
      labels[i],
      ...row.map((value) => (Math.abs(value) < 1e-10 * size ? '0' : value.toPrecision(6))),
    ]),
  ]);
}

/** `ranktrain homogenize`. */
export async function run(path: string, options: Options): Promise<number> {
  const {
    conductivity,
    young,
    poisson,
    plane,
    tolerance = 1e-4,
    maxRank,
    solver,
    correctors,
  } = options;
  const image = phasesOf(path, await readLevels(path), options.threshold);
  if (correctors !== undefined) await prepareFolder(correctors);
  const result = homogenize(
    { image, conductivity, young, poisson, plane },
    { tolerance, maxRank, solver },
  );
  const { status, error, tensor, reuss, voigt, fractions, residuals, warnings } = result;
  const labels = (
    conductivity ? '0 1 2' : image.shape.length === 2 ? '00 11 01' : '00 11 22 12 02 01'
  )
    .split(' ')
    .slice(0, tensor.length);
  if (correctors !== undefined)
    await writeTogether(
      Object.fromEntries(
        labels.map((label, p) => [
          join(correctors, `corrector-${label}.npy`),
          toNpy(correctorArray(result, p)),
        ]),
      ),
    );

  if (options.json)
    printJson({
      status,
      error,
      tensor,
      reuss,
      voigt,
      fractions,
      shape: image.shape,
      solver: result.solver,
      residuals,
      warnings,
    });
  else {
    const [a, b] = fractions.map((fraction) => `${(100 * fraction).toFixed(2)}%`);
    print(`${image.shape.join(' × ')} pixels: ${a} phase A and ${b} phase B.`);
    print(
      `${status === 'converged' ? 'Converged' : `Not converged (${status})`} with the ${result.solver === 'fft' ? 'FFT' : 'train'} solver; the error is at most ${formatError(error)}.\n`,
    );
    printTensor(conductivity ? 'conductivity' : 'stiffness', tensor, labels);
    printTensor('Reuss bound', reuss, labels);
    printTensor('Voigt bound', voigt, labels);
  }
  for (const warning of warnings) warn(`Note: ${warning}`);
  return status === 'converged' ? 0 : 3;
}
