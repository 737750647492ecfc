import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import { scaled } from '@ranktrain/linalg/internal';
import { sumOfCores } from '@ranktrain/tt/internal';
import { canonicalSites, type Form, resized, spectrumOf } from './form.js';
import { Linearization, type Sample, type Step } from './newton.js';
import { bestPath, type Path } from './paths.js';
import { displaced, sweepLeftward } from './tangent.js';

/** One output's regression. */
export interface Fit {
  /** The linearisation at its form. */
  readonly system: Linearization;
  /** The size of the misses that it leaves unexplained. */
  readonly noise: number;
  /** Its error by generalised cross-validation. Having chosen the form, it is too low. */
  readonly score: number;
}

/** What all fits of one study share. */
export interface Workshop {
  readonly maxRank: number;
  /** Multiplications spent so far, roughly. */
  work: number;
  /** Misses that are known to be beyond any fit of these runs. */
  readonly floor: number;
}

/** Below this, in units of the output's spread, misses are rounding error. */
const leastNoise = 1e-13;

/** What the small steps of one iteration cost for each input, in multiplications of a large product. */
const overhead = 3e5;

/** Past this many unknowns, ranks no longer grow. */
export const mostUnknowns = 1500;

/** A path is taken if it removes this many squared noises, and while the fit uses less than this share of the runs. */
const [leastGain, mostFreedom] = [12, 0.8];

const mostIterations = 20;

/** The norm of a form's weighted misses. */
export function missOf(form: Form, { features, values, roots }: Sample): number {
  return norm2(sweepLeftward(form, features).values.map((g, p) => (values[p] - g) * roots[p]));
}

/** The form after a share of the step and the path, rounded, and with room for a few more degrees. */
function advance(
  form: Form,
  sample: Sample,
  grain: number,
  step: Step,
  share: number,
  path?: Path,
): Form {
  const part = (a: RealArray): RealArray => scaled(a, share);
  const moved = displaced(form, step.cores.map(part), step.leaves.map(part));
  const cores = path ? sumOfCores([moved, path.cores.with(0, part(path.cores[0]))]) : moved;
  const ahead = 3 + Math.floor(sample.values.length / (24 * cores.length));
  const sizes = form.sites.map((site, k) => {
    const last = spectrumOf(site).findLastIndex((size) => size > grain);
    return Math.min(sample.features[k].shape[0], Math.max(0, last) + 1 + ahead);
  });
  const sites = canonicalSites(
    cores.map((core, k) => resized(core, sizes[k])),
    {
      threshold: 1.5 * grain,
      ranks: form.sites.map(
        ({ centre }, k) => centre.shape[0] + Number(!!path && path.from < k && k <= path.to),
      ),
      widths: form.sites.map(({ width }) => width + 1),
    },
  );
  return { sites, shift: form.shift + share * step.shift };
}

/**
 * Fits one output by Gauss–Newton, from `start`. Ranks, leaves and degrees grow where the misses
 * clearly call for it, and shrink where the prior wins.
 *
 * @param noise - A first guess of the misses that will be left.
 */
export function fitForm(start: Form, sample: Sample, noise: number, shop: Workshop): Fit {
  const N = sample.values.length;
  let [form, idle] = [start, 0];
  let path: Path | undefined;
  let best: Fit | undefined;

  for (let iteration = 0; ; iteration++) {
    // 1. Linearise, and see how much the runs can still tell. Parameters that the fit has chosen
    // for itself count a little more than others.
    const system = new Linearization(form, sample, noise);
    const [miss, left] = [norm2(system.residual), norm2(system.remainder)];
    const spare = Math.max(1, N - 1.1 * system.freedom);
    const score = (miss * Math.sqrt(N)) / spare;
    noise = Math.max(leastNoise, shop.floor, noise / 10, left / Math.sqrt(spare));
    shop.work += system.size ** 2 * (N + system.size / 6) + overhead * form.sites.length;

    // A new path needs a few steps to pay off.
    idle = best && score > 0.95 * best.score ? idle + (path ? 0.5 : 1) : 0;
    if (!best || score < best.score) best = { system, noise, score };
    if (idle >= 2 || iteration === mostIterations || score < 10 * leastNoise) return best;

    // 2. Once the steps have little left to gain, look for a path.
    const grain = noise / Math.sqrt(N);
    const ready = miss < 2 * left && system.freedom < mostFreedom * N && system.size < mostUnknowns;
    const found = ready ? bestPath(system, sample.roots, grain, shop.maxRank) : undefined;
    path = found && found.gain > leastGain * noise ** 2 ? found : undefined;

    // 3. Step, less far if the misses grow by more than the prior accounts for.
    const step = system.step(path?.values);
    const bearable = Math.hypot(Math.max(miss, left), 5 * noise);
    for (let share = 1; ; share /= 3) {
      form = advance(system.form, sample, grain, step, share, path);
      if (share < 0.1 || missOf(form, sample) <= bearable) break;
    }
  }
}
