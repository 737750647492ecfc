import { RanktrainError } from '@ranktrain/core';
import { within } from '@ranktrain/core/authoring';
import { scalarAt } from '@ranktrain/core/internal';
import { type SparseMatrix, toMatrixMarket } from '@ranktrain/linalg/sparse';
import { diagnose, type Diagnosis, type SolutionTrust } from '@ranktrain/sce';
import { writeTogether } from '@ranktrain/study/node/internal';
import { readMatrix, readVector, type VectorOptions } from '../linear-systems.js';
import { print, printJson, printTable, warn } from '../terminal/output.js';

interface Options extends VectorOptions {
  readonly solution?: string;
  readonly out?: string;
  readonly samples?: number;
  readonly seed?: number;
  readonly json?: boolean;
}

/** The entries with the fewest digits, numbered from 1 as in the files. */
function worstEntries({
  x,
  errors,
  entryDigits,
}: SolutionTrust): { entry: number; value: unknown; error: number; digits: number }[] {
  const sizeOf = (i: number): number => {
    const value = scalarAt(x, i);
    return typeof value === 'number' ? Math.abs(value) : Math.hypot(value.re, value.im);
  };
  const relative = errors.map((error, i) =>
    error === 0 ? 0 : Math.min(Number.MAX_VALUE, error / sizeOf(i)),
  );
  return [...errors.keys()]
    .sort((i, j) => relative[j] - relative[i])
    .slice(0, 5)
    .map((i) => ({
      entry: i + 1,
      value: scalarAt(x, i),
      error: errors[i],
      digits: entryDigits[i],
    }));
}

const short = (value: number): string =>
  value >= 1 && value < 1e4 ? value.toPrecision(4) : value.toExponential(2);

function shown(value: unknown): string {
  if (typeof value === 'number') return value.toExponential(5);
  const { re, im } = value as { re: number; im: number };
  return `${shown(re)} ${im < 0 ? '-' : '+'} ${shown(Math.abs(im))}i`;
}

function present(
  path: string,
  A: SparseMatrix,
  { kind, frobenius, oneNorm, samples, confidence, solution }: Diagnosis,
): void {
  const [n] = A.shape;
  const chance = `${Math.floor(1000 * confidence.probability) / 10}%`;
  const how =
    samples === n
      ? 'exact'
      : `within a factor ${confidence.factor} with probability ${chance} (${samples} samples)`;
  print(
    `${path}: ${n} × ${n}, ${A.columns.length} entries, ${A.dtype === 'complex128' ? 'complex, ' : ''}${kind.replace('-', ' ')}\n`,
  );
  print(`Condition in the Frobenius norm  ${short(frobenius).padEnd(9)}  ${how}`);
  print(
    `Condition in the 1-norm          ${short(oneNorm).padEnd(9)}  ${samples === n ? 'exact' : 'a lower bound, seldom short by a factor 3'}`,
  );
  if (!solution) return;

  const sorted = solution.entryDigits.toSorted();
  print(`\nTrust ${solution.digits} digits of the solution, measured against its largest entry.`);
  print(`Against itself, a typical entry has ${sorted[n >> 1]} and the worst has ${sorted[0]}.`);
  print(
    `The relative residual is ${solution.residual.toExponential(1)}. The data are taken to be right to their last bit.\n`,
  );
  const rows = worstEntries(solution).map(({ entry, value, error, digits }) => [
    `${entry}`,
    shown(value),
    error.toExponential(1),
    `${digits}`,
  ]);
  printTable([['Worst entries', 'value', 'error', 'digits'], ...rows]);
}

/** `ranktrain condition`. */
export async function run(
  path: string,
  rhsPath: string | undefined,
  options: Options,
): Promise<number> {
  if (rhsPath === undefined && (options.solution ?? options.out) !== undefined) {
    throw new RanktrainError('invalid-argument', '--solution and --out need a right-hand side');
  }
  const matrix = await readMatrix(path);
  const [m, n] = matrix.shape;
  if (m !== n || n === 0)
    throw new RanktrainError(
      'shape-mismatch',
      `${path}: expected a square matrix with entries, got ${m} × ${n}`,
    );
  const [b, x] = await Promise.all(
    [rhsPath, options.solution].map(async (file) =>
      file === undefined ? undefined : readVector(file, n, options),
    ),
  );
  const result = within(path, () =>
    diagnose({ matrix, b, x }, { samples: options.samples, seed: options.seed }),
  );

  const { solution, ...rest } = result;
  if (solution && options.out !== undefined)
    await writeTogether({ [options.out]: toMatrixMarket(solution.x) });
  for (const warning of result.warnings) warn(`warning: ${warning}`);
  if (!options.json) present(path, matrix, result);
  else {
    const trust = solution && {
      digits: solution.digits,
      residual: solution.residual,
      worst: worstEntries(solution),
      entryDigits: [...solution.entryDigits],
    };
    printJson({ ...rest, size: n, entries: matrix.columns.length, ...trust });
  }
  return 0;
}
