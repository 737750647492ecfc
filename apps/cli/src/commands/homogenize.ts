import { join } from 'node:path';
import type { RealArray } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import {
  correctorArray,
  homogenize,
  type HomogenizationOptions,
  type Homogenized,
  type Phases,
} from '@ranktrain/qtt/homogenization';
import { formatError, formatShare } from '@ranktrain/study/internal';
import { prepareFolder, writeTogether } from '@ranktrain/study/node/internal';
import { toNpy } from '@ranktrain/tt/io';
import { readConstants } from '../images/constants.js';
import { phasesOf } from '../images/phases.js';
import { readLevels } from '../images/read.js';
import { print, printJson, printTable, warn } from '../terminal/output.js';

interface Options
  extends Phases, Pick<HomogenizationOptions, 'tolerance' | 'maxRank' | 'scheme' | 'solver'> {
  readonly phases?: string;
  readonly threshold?: number[];
  readonly correctors?: string;
  readonly json?: boolean;
}

/** An entry below this share of the largest is printed as 0. */
const roundingShare = 1e-10;

function printTensor(
  title: string,
  rows: number[][],
  labels: string[],
  size = maxAbs(rows.flat()),
): void {
  printTable([
    [title, ...labels],
    ...rows.map((row, i) => [
      labels[i],
      ...row.map((value) => (Math.abs(value) <= roundingShare * size ? '0' : value.toPrecision(6))),
    ]),
  ]);
}

function printResult(
  result: Homogenized,
  { shape }: RealArray,
  levels: string[],
  labels: string[],
): void {
  const { status, error, scheme, pixelError, tensor, reuss, voigt, tortuosity, percolates } =
    result;
  const paths = (axes: boolean[]): string =>
    axes.includes(true) ? `along ${axes.flatMap((open, k) => (open ? k : [])).join(', ')}` : 'no';
  print(`${shape.join(' × ')} pixels.\n`);
  printTable([
    ['phase', 'level', 'volume', 'percolates'],
    ...result.fractions.map((fraction, k) => [
      k < 26 ? String.fromCharCode(65 + k) : String(k + 1),
      levels[k],
      `${(100 * fraction).toFixed(2)}%`,
      percolates ? paths(percolates[k]) : '',
    ]),
  ]);
  const porous = maxAbs(reuss.flat()) === 0;
  const method =
    scheme === 'central'
      ? `central differences and the ${result.solver === 'fft' ? 'FFT' : 'train'} solver`
      : `finite ${scheme}`;
  print(
    `${status === 'converged' ? 'Converged' : `Not converged (${status})`} with ${method}; the error is ${porous && scheme === 'elements' ? 'about' : 'at most'} ${formatError(error)}.`,
  );
  if (pixelError !== undefined)
    print(`The pixels' own error comes on top; its estimate is ${formatShare(pixelError)}.`);
  print('');
  printTensor(
    tortuosity ? 'conductivity' : 'stiffness',
    tensor,
    labels,
    porous ? maxAbs(voigt.flat()) : undefined,
  );
  if (tortuosity)
    printTable([
      ['axis', ...labels],
      ['tortuosity', ...tortuosity.map((tau) => (tau < Infinity ? tau.toPrecision(6) : 'no path'))],
    ]);
  printTensor('Reuss bound', reuss, labels);
  printTensor('Voigt bound', voigt, labels);
}

/** `ranktrain homogenize`. */
export async function run(path: string, options: Options): Promise<number> {
  const { tolerance = 1e-4, maxRank, scheme, solver, correctors } = options;
  const { constants, count } = await readConstants(options);
  const { image, levels } = phasesOf(path, await readLevels(path), options.threshold, count);
  if (correctors !== undefined) await prepareFolder(correctors);
  const result = homogenize({ image, ...constants }, { tolerance, maxRank, scheme, solver });
  const { status, error, tensor, reuss, voigt, fractions, residuals, warnings } = result;
  const labels = (
    constants.conductivity ? '0 1 2' : image.shape.length === 2 ? '00 11 01' : '00 11 22 12 02 01'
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
      scheme: result.scheme,
      solver: result.solver,
      pixelError: result.pixelError,
      tortuosity: result.tortuosity,
      percolates: result.percolates,
      residuals,
      warnings,
    });
  else printResult(result, image, levels, labels);
  for (const warning of warnings) warn(`Note: ${warning}`);
  return status === 'converged' ? 0 : 3;
}
