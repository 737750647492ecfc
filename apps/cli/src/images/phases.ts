// From levels of grey to phases.
import { RanktrainError, type RealArray } from '@ranktrain/core';

/** More levels than this are not counted, as they are no labels. */
const mostLevels = 2 ** 16;
/** So many levels are listed in a message. */
const mostListed = 8;

const brief = (level: number): string => String(Number(level.toPrecision(6)));

/** The number of cuts, listed upwards, that lie below a level. */
function cutsBelow(cuts: number[], level: number): number {
  let [low, high] = [0, cuts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (cuts[middle] < level) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Cuts at each level but the highest, if the image has as many as there are phases. */
function cutsOfLabels(path: string, { data }: RealArray, count: number, span: string): number[] {
  const seen = new Set<number>();
  for (let at = 0; at < data.length && seen.size <= mostLevels; at++) seen.add(data[at]);
  const levels = [...seen].sort((a, b) => a - b);
  if (levels.length === count) return levels.slice(0, -1);
  // Of two phases, an image of one level is all B if that is black, and otherwise all A.
  if (levels.length === 1 && count === 2) return [0];
  const found =
    levels.length <= mostListed
      ? `${levels.length} level${levels.length > 1 ? 's' : ''}: ${levels.toReversed().map(brief).join(', ')}`
      : `${levels.length > mostLevels ? `over ${mostLevels}` : levels.length} levels, from ${span}`;
  const advice =
    levels.length > count
      ? '; give --threshold with the levels that part the phases, or constants for each level'
      : '';
  throw new RanktrainError(
    'invalid-file',
    `${path}: the constants are for ${count} phase${count === 1 ? '' : 's'}, but the image has ${found}${advice}`,
  );
}

/**
 * The labels 0 to `count` − 1, of which the largest is phase A: one for each level, or for each
 * interval between `thresholds`. `levels` says in words what each phase is, from A on.
 */
export function phasesOf(
  path: string,
  picture: RealArray,
  thresholds: number[] | undefined,
  count: number,
): { image: RealArray; levels: string[] } {
  const { shape, data } = picture;
  const [low, high] = [
    data.reduce((a, b) => Math.min(a, b)),
    data.reduce((a, b) => Math.max(a, b)),
  ];
  const span = `${brief(low)} to ${brief(high)}`;
  if (thresholds && thresholds.length !== count - 1)
    throw new RanktrainError(
      'invalid-argument',
      `--threshold ${thresholds.join()} makes ${thresholds.length + 1} phases, but the constants are for ${count}`,
    );
  const cuts = thresholds?.toSorted((a, b) => a - b) ?? cutsOfLabels(path, picture, count, span);
  const [least, largest] = [Infinity, -Infinity].map((start) =>
    new Float64Array(count).fill(start),
  );
  const labels = data.map((level) => {
    const label = cutsBelow(cuts, level);
    least[label] = Math.min(least[label], level);
    largest[label] = Math.max(largest[label], level);
    return label;
  });
  const filled = least.filter((level) => level < Infinity).length;
  if (filled < count && (low < high || count > 2))
    throw new RanktrainError(
      'invalid-argument',
      `--threshold ${cuts.join()} leaves ${filled > 1 ? `${filled} phases` : 'one phase'} only, as the levels of ${path} run from ${span}`,
    );
  const levels = Array.from(least, (from, k) =>
    from === Infinity
      ? 'none'
      : from === largest[k]
        ? brief(from)
        : `${brief(from)} to ${brief(largest[k])}`,
  );
  return { image: { shape, data: labels }, levels: levels.reverse() };
}
