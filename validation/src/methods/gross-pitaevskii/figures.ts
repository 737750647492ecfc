import {
  type Condensate,
  type CondensateEvolution,
  type CondensateOptions,
  evolveCondensate,
  overlap,
  spread,
} from '@ranktrain/kinetic/gross-pitaevskii';
import { valuesAt } from '@ranktrain/qtt';
import { absolute, type Figure, holds } from '../../figures.js';

export type Settings = Omit<CondensateOptions, 'step'> & { readonly step?: number };

/** The paper's steps: a cross for the nonlinear term, and a product for each term of the potential as it is. */
export const asPublished = { phases: 'separate', averaging: false } as const;

/** A run with the paper's step. */
export const evolved = (problem: Condensate, settings: Settings): CondensateEvolution =>
  evolveCondensate(problem, { step: 0.01, ...settings });

/** The widths, and the real and imaginary part of ψ at each probe. */
export function stateFigures(
  result: CondensateEvolution,
  widths: number[],
  values: number[],
  tolerance: number,
): Figure[] {
  const probes =
    widths.length === 1
      ? [[0], [0.7], [-2.1]]
      : [
          [0, 0],
          [1, -0.5],
        ];
  const [{ mean, width }, found, at] = [
    spread(result),
    valuesAt(result, probes.flat()),
    `at T = ${result.time}`,
  ];
  return [
    holds(`converged ${at}`, result.status === 'converged'),
    ...widths.flatMap((expected, k) => [
      absolute(`width ${k + 1} ${at}`, width[k], expected, tolerance),
      absolute(`mean ${k + 1} ${at}`, mean[k], 0, tolerance),
    ]),
    ...values.map((expected, i) =>
      absolute(
        `${i % 2 ? 'Im' : 'Re'} ψ(${probes[i >> 1].join(', ')}) ${at}`,
        found[i],
        expected,
        tolerance,
      ),
    ),
  ];
}

/** 1 − |⟨ψ, ψ₀⟩|², for the state that comes back to t = 0 from `forward`. It tests reversibility, not accuracy. */
export function returnError(
  problem: Condensate,
  settings: Settings,
  forward = evolved(problem, settings),
): number {
  const back = evolved({ ...problem, initial: forward }, { ...settings, to: 0 });
  const { re, im } = overlap(back, evolved(problem, { ...settings, to: 0, maxRank: undefined }));
  return 1 - re * re - im * im;
}
