import { RanktrainError, type RealArray } from '@ranktrain/core';

/** 1 for phase A, which is the larger of two levels, or whatever lies above `threshold`. */
export function phasesOf(
  path: string,
  levels: RealArray,
  threshold: number | undefined,
): RealArray {
  const { data } = levels;
  const [low, high] = [
    data.reduce((a, b) => Math.min(a, b)),
    data.reduce((a, b) => Math.max(a, b)),
  ];
  if (threshold === undefined && data.some((level) => level !== low && level !== high)) {
    const range = [low, high].map((level) => Number(level.toPrecision(6))).join(' to ');
    throw new RanktrainError(
      'invalid-file',
      `${path}: the image has more than two levels, from ${range}; give --threshold, above which a pixel is phase A`,
    );
  }
  if (threshold !== undefined && low < high && !(threshold >= low && threshold < high)) {
    throw new RanktrainError(
      'invalid-argument',
      `--threshold ${threshold} leaves one phase only, as the levels of ${path} run from ${low} to ${high}`,
    );
  }
  // An image of one level is all B if that is black, and otherwise all A.
  const cut = threshold ?? (low < high ? low : 0);
  return { shape: levels.shape, data: data.map((level) => Number(level > cut)) };
}
