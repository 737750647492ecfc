import { invalid } from '@ranktrain/core/authoring';
import { finiteArray } from '@ranktrain/core/internal';
import { fft } from '@ranktrain/linalg';

/** The window in autocorrelation times: an exponential decay leaves e⁻¹⁰ outside it, and a longer one only adds noise. */
const windowFactor = 5;

/** Past this lag, one Fourier transform is quicker than further sums. */
const directLags = 64;

function allCovariances(centred: Float64Array): Float64Array {
  const padded = new Float64Array(2 ** Math.ceil(Math.log2(1.25 * centred.length + directLags)));
  padded.set(centred);
  const { data } = fft({ shape: [padded.length], data: padded });
  const power = padded.map((_, j) => data[2 * j] ** 2 + data[2 * j + 1] ** 2);
  return fft({ shape: [power.length], data: power }, { inverse: true }).data;
}

/**
 * The integrated autocorrelation time 1 + 2Σρ(t) of a series: how many of its steps are worth one
 * independent sample. The sum stops at the first lag past five times its own value. A constant
 * series gives 1. Trust the figure only if the series is some hundred times longer.
 */
export function autocorrelationTime(series: ArrayLike<number>): number {
  const n = (Object(series) as ArrayLike<number>).length;
  if (!(n >= 2)) throw invalid('series', 'at least 2 numbers', series);
  const centred = finiteArray('series', series, [n]).data;
  if (centred.every((x) => x === series[0])) return 1;
  const mean = centred.reduce((a, b) => a + b) / n;
  for (let i = 0; i < n; i++) centred[i] -= mean;

  let transformed: Float64Array | undefined;
  const covariance = (lag: number): number => {
    if (lag > directLags) return (transformed ??= allCovariances(centred))[2 * lag];
    let sum = 0;
    for (let i = lag; i < n; i++) sum += centred[i] * centred[i - lag];
    return sum;
  };
  const variance = covariance(0);
  let time = 1;
  for (let lag = 1; lag <= windowFactor * time && lag <= n / 4; lag++)
    time += (2 * covariance(lag)) / variance;
  return Math.max(time, 1 / n);
}
