import { type Plugin, registered, use } from '@ranktrain/core';
import { checkFunction } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import { sparseChaos } from './chaos/fitter.js';
import type { Fitter } from './fitter.js';
import { activeSubspace, gaussianProcess } from './kernel/fitter.js';
import { trainRegression } from './train/fitter.js';

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Ways to fit a function to runs. */
    fitters: Fitter;
  }
}

export const fittersPlugin: Plugin = {
  name: '@ranktrain/regression',
  fitters: {
    regression: /* @__PURE__ */ trainRegression(),
    'sparse-chaos': sparseChaos,
    'gaussian-process': gaussianProcess,
    'active-subspace': activeSubspace,
  },
};

/**
 * The fitter of this name: `regression`, `sparse-chaos`, `gaussian-process`, `active-subspace` or a plug-in's.
 *
 * @throws RanktrainError listing the known names, if this is none of them.
 * @example
 * const laws = [createLaw({ distribution: 'uniform', min: 0, max: 1 })];
 * const x = Float64Array.from({ length: 20 }, (_, p) => (p + 0.5) / 20);
 * const column = (data) => ({ shape: [data.length, 1], data });
 * const runs = { points: column(x), values: column(x.map(Math.sin)), weights: x.map(() => 1) };
 * const predictor = fitterNamed('gaussian-process').fit(runs, { laws });
 * predictor.predict(column(Float64Array.of(0.3))).data[0].toFixed(3); // '0.296'
 */
export function fitterNamed(name: string): Fitter {
  const fitter = resolve('fitters', name, fittersPlugin);
  checkFunction(`fitters.${name}.fit`, Reflect.get(Object(fitter) as object, 'fit'));
  return fitter;
}

/** The names of all fitters, built-in ones first. */
export function fitterNames(): string[] {
  use(fittersPlugin);
  const names = registered().flatMap(({ kind, name }) => (kind === 'fitters' ? [name] : []));
  return [...new Set([...Object.keys(fittersPlugin.fitters ?? {}), ...names])];
}
