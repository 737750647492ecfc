import { createLaw, type LawSpec } from '@ranktrain/bases';
import { checkDistribution } from '@ranktrain/bases/conformance';
import { familyOf } from '@ranktrain/bases/internal';
import { holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

const levels = [1e-6, 0.3, 0.95, 1 - 1e-6];

/** Each law with its quantiles at those levels. SciPy's `genextreme` has the opposite sign of shape. */
const references: [LawSpec, number[]][] = [
  [{ distribution: 'uniform', min: -1, max: 3 }, [-0.999996, 0.2, 2.8, 2.999996]],
  [
    { distribution: 'log-uniform', min: 0.01, max: 5 },
    [0.0100000621463, 0.0645195012148, 3.66455719277, 4.99996892706],
  ],
  [
    { distribution: 'normal', mean: -20, cv: 0.1 },
    [-29.5068486176, -21.0488010254, -16.7102927461, -10.4931513824],
  ],
  [
    { distribution: 'normal', mean: 50, sd: 1, min: 3, max: 4 },
    [3.70077683489, 3.97384645777, 3.9988854681, 3.99999997827],
  ],
  [
    { distribution: 'lognormal', mu: 1, sigma: 0.5, shift: -2 },
    [-1.74759293424, 0.0913289886882, 4.1868545882, 27.2743631271],
  ],
  [
    { distribution: 'beta', alpha: 0.7, beta: 3 },
    [8.18780679702e-10, 0.058576241893, 0.564349847106, 0.987697007737],
  ],
  [
    { distribution: 'gamma', mean: 6, sd: 3 },
    [0.106488587038, 4.14556656392, 11.6304847919, 32.0256854449],
  ],
  [
    { distribution: 'exponential', rate: 2 },
    [5.0000025e-7, 0.178337471969, 1.49786613678, 6.90775527897],
  ],
  [
    { distribution: 'triangular', min: 0, mode: 1, max: 4 },
    [0.002, 1.10172465076, 3.22540333076, 3.99653589838],
  ],
  [
    { distribution: 'weibull', shape: 1.7, scale: 3, shift: 10 },
    [10.000886563, 11.6358828403, 15.7202780053, 24.0580581864],
  ],
  [
    { distribution: 'gumbel', location: 2, scale: 3 },
    [-5.87737574343, 1.44311972341, 10.9105857471, 43.4465301738],
  ],
  [
    { distribution: 'student', dof: 2.5, location: 1, scale: 2 },
    [-439.346858356, -0.194615476505, 6.11643722827, 441.346858351],
  ],
  [
    { distribution: 'gev', shape: 0.3, location: 1, scale: 2 },
    [-2.63418168143, 0.638894426442, 10.5847252188, 414.971499887],
  ],
  [
    { distribution: 'gev', shape: -0.2, location: 1, scale: 2 },
    [-5.9072660935, 0.621768943494, 5.47907155234, 10.3690425924],
  ],
  [
    { distribution: 'pareto', shape: 3, scale: 2 },
    [2.00000066667, 2.25249576089, 5.42883523319, 199.999999998],
  ],
  [{ distribution: 'integer', min: -2, max: 4 }, [-2.0, 0.0, 4.0, 4.0]],
  [{ distribution: 'poisson', mean: 37.5 }, [12.0, 34.0, 48.0, 70.0]],
  [{ distribution: 'binomial', trials: 400, probability: 0.12 }, [20.0, 45.0, 59.0, 81.0]],
];

export const lawProblems: Problem[] = references.map(([spec, quantiles]) => {
  const { distribution, ...parameters } = spec;
  return {
    name: `${distribution as string} ${JSON.stringify(parameters)}`,
    source: 'independent: SciPy 1.18.1, ppf',
    tier: 'quick',
    run: () => [
      holds(
        'passes its conformance check',
        checkDistribution(familyOf(distribution), parameters).length === 0,
      ),
      ...levels.map((p, i) =>
        relative(`quantile at ${p}`, createLaw(spec).quantile(p), quantiles[i], 1e-8),
      ),
    ],
  };
});
