import { checkChoice, checkOptions, invalid } from '@ranktrain/core/authoring';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { toC } from './c.js';
import { toFmu } from './fmu.js';
import { toJavaScript } from './javascript.js';
import { programOf } from './program.js';
import { toPython } from './python.js';

/** What a surrogate can be written as. */
export type ExportTarget = 'python' | 'c' | 'js' | 'fmu';

/** Options of {@link exportSurrogate}. */
export interface ExportOptions<Target extends ExportTarget = ExportTarget> {
  /** A module that needs only NumPy, a file of C99, an ES module, or an FMI 2.0 unit with its C source. */
  readonly to: Target;
  /** The name of an FMU's model. @defaultValue 'surrogate' */
  readonly name?: string;
}

const writers = { python: toPython, c: toC, js: toJavaScript };

/**
 * A surrogate as the text of one source file, or as the bytes of an FMU. Its values are those of
 * `evaluateSurrogate`. JavaScript's holds no `<` in any name, so it may stand in a page's script.
 *
 * @throws RanktrainError naming the input, if its basis is a plug-in's or its law is too rough to tabulate.
 * @example
 * const { surrogate } = await runStudy({
 *   inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
 *   model: { formula: 'exp(x)' },
 * });
 * exportSurrogate(surrogate, { to: 'python' }).includes('def evaluate('); // true
 */
export function exportSurrogate<Target extends ExportTarget>(
  surrogate: Surrogate,
  options: ExportOptions<Target>,
): Target extends 'fmu' ? Uint8Array : string;
export function exportSurrogate(surrogate: Surrogate, options: ExportOptions): Uint8Array | string {
  checkOptions(options, ['to', 'name']);
  const to = checkChoice('to', options.to, ['python', 'c', 'js', 'fmu']);
  const { name = 'surrogate' } = options;
  if (typeof name !== 'string' || name === '') throw invalid('name', 'a name', name);
  const program = programOf(surrogate);
  return to === 'fmu' ? toFmu(program, name) : writers[to](program);
}
