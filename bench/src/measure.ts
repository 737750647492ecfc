import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** A value, with the processor time that it took. */
export interface Timed<T> {
  readonly value: T;
  readonly seconds: number;
}

/** The best of `repeats` runs, in processor seconds, which other work on the machine disturbs least. */
export function timed<T>(work: () => T, repeats = 5): Timed<T> {
  const runs = Array.from({ length: repeats }, (_, i) => {
    const start = process.cpuUsage();
    const value = work();
    const { user, system } = process.cpuUsage(start);
    return { value: i === repeats - 1 ? value : undefined, seconds: (user + system) / 1e6 };
  });
  return {
    value: runs[repeats - 1].value as T,
    seconds: Math.min(...runs.map(({ seconds }) => seconds)),
  };
}

/** The best of five runs, or of as many as fill a second. */
export function steady<T>(work: () => T): Timed<T> {
  const first = timed(work);
  const more = Math.floor(1 / Math.max(first.seconds, 1e-3)) - 5;
  return more > 0
    ? { ...first, seconds: Math.min(first.seconds, timed(work, more).seconds) }
    : first;
}

/** A measurement, and how to read its seconds. */
export type Rival<T> = [() => T, (result: T) => number];

/**
 * Measures two rivals in turn, three times, and keeps each one's quickest. A shared machine can run
 * at half speed for seconds, which would otherwise fall on one side alone.
 */
export function inTurns<A, B>(
  [first, secondsOfFirst]: Rival<A>,
  [second, secondsOfSecond]: Rival<B>,
): [A, B] {
  const rounds = [1, 2, 3].map((): [A, B] => [first(), second()]);
  const quickest = <T>(results: T[], secondsOf: (result: T) => number): T =>
    results.reduce((best, next) => (secondsOf(next) < secondsOf(best) ? next : best));
  return [
    quickest(
      rounds.map(([a]) => a),
      secondsOfFirst,
    ),
    quickest(
      rounds.map(([, b]) => b),
      secondsOfSecond,
    ),
  ];
}

/** A value from a process of its own, with that process's peak resident memory. */
export interface Isolated<T> extends Timed<T> {
  readonly megabytes: number;
}

/**
 * Calls a function in a fresh process. Arguments and value travel as JSON.
 *
 * @param module - The URL of the module that exports `work` under its own name.
 */
export function isolated<Arguments extends unknown[], T>(
  module: string,
  work: (...parameters: Arguments) => T,
  ...parameters: Arguments
): Isolated<Awaited<T>> {
  const child = fileURLToPath(new URL('child.ts', import.meta.url));
  const output = execFileSync(
    process.execPath,
    [...process.execArgv, child, module, work.name, JSON.stringify(parameters)],
    { encoding: 'utf8' },
  );
  return JSON.parse(output) as Isolated<Awaited<T>>;
}
