import { createRandom } from '@ranktrain/core';
import { coverage, functionCondition, wallisFactor } from '@ranktrain/sce';
import { absolute, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

const wallis = [
  [1, 1],
  [2, 0.636619772],
  [3, 0.5],
  [4, 0.424413182],
  [10, 0.258689939],
  [1000, 0.0252376338],
  [1e6, 0.00079788476],
];

/** Samples, and the probabilities of a factor 3 and of a factor 10, for r = 100. */
const coverages = [
  [1, 0.775616605, 0.93672419],
  [2, 0.917022909, 0.992293754],
  [3, 0.964165448, 0.99895933],
];

export const statisticsProblems: Problem[] = [
  {
    name: 'Wallis factors and confidence levels',
    source: 'closed forms; Laub and Xia, section 1',
    tier: 'quick',
    run: () => [
      ...wallis.map(([n, value]) => relative(`ω(${n})`, wallisFactor(n), value, 1e-6)),
      ...coverages.flatMap(([k, ...chances]) =>
        [3, 10].map((γ, i) =>
          relative(
            `stated probability, k = ${k}, factor ${γ}`,
            coverage(k, 100, γ),
            chances[i],
            1e-6,
          ),
        ),
      ),
      absolute('1 − 2/(10π), for large r', coverage(1, 1e6, 10), 1 - 2 / (10 * Math.PI), 1e-3),
      absolute('1 − π/400, for large r', coverage(2, 1e6, 10), 1 - Math.PI / 400, 1e-3),
    ],
  },
  {
    name: 'coverage over 20,000 draws, r = 100',
    source: 'Beta distribution',
    run() {
      const gradient = Float64Array.from({ length: 100 }, (_, j) => Math.sin((j + 1) ** 2));
      const derivative = (z: Float64Array): Float64Array =>
        Float64Array.of(z.reduce((sum, value, j) => sum + value * gradient[j], 0));
      const [target, random] = [Math.hypot(...gradient), createRandom()];
      return coverages.flatMap(([samples, ...chances]) => {
        const ratios = Array.from(
          { length: 20_000 },
          () =>
            functionCondition({ dimensions: 100, derivative }, { samples, random }).condition
              .data[0] / target,
        );
        const within = (γ: number): number =>
          ratios.filter((ratio) => ratio >= 1 / γ && ratio <= γ).length / ratios.length;
        return [3, 10].map((γ, i) =>
          absolute(`share within a factor ${γ}, k = ${samples}`, within(γ), chances[i], 0.01),
        );
      });
    },
  },
];
