/** Synthetic data at nine sensors, with the posterior's evidence and the means of its leading variables. */
export interface Case {
  readonly noise: number;
  readonly data: number[];
  readonly Z: number;
  readonly means: number[];
}

export interface FullCase extends Case {
  readonly deviations: number[];
  /** The posterior mean of the solution's integral. */
  readonly integral: number;
  /** The density of y₁ over the prior's, at −0.5, 0 and 0.5. */
  readonly marginal: number[];
  /** From the prior. */
  readonly hellinger: number;
  readonly tolerance: number;
}

export const fourVariables: FullCase[] = [
  {
    noise: 0.01,
    data: [
      0.0722162, -0.0801944, 0.0522171, 0.1676293, -0.0227108, 0.0476293, -0.0677829, 0.1098056,
      -0.0177838,
    ],
    Z: 0.064547836308,
    means: [-0.011607860023, 0.0021540107898, -5.1927135978e-5, 0.00040408917371],
    deviations: [0.57707597882, 0.57735553905, 0.57735085531, 0.57734963197],
    integral: 0.017470169874,
    marginal: [1.0174264208, 1.0006647289, 0.98294134214],
    hellinger: 0.0072442699544,
    tolerance: 0.0001,
  },
  {
    noise: 1e-6,
    data: [
      0.0227162, 0.0287056, 0.0225171, 0.0290293, 0.0366892, 0.0278293, 0.0213171, 0.0306056,
      0.0218162,
    ],
    Z: 0.017984760806,
    means: [0.30800693166, -0.12172155842, -0.017683628805, 0.079550141497],
    deviations: [0.22366346263, 0.52224291512, 0.57722626752, 0.56913810593],
    integral: 0.017235459471,
    marginal: [0.0055443147827, 1.38435136, 2.5273344839],
    hellinger: 0.52107593415,
    tolerance: 0.0001,
  },
  {
    noise: 1e-8,
    data: [
      0.0222662, 0.0296956, 0.0222471, 0.0277693, 0.0372292, 0.0276493, 0.0221271, 0.0298856,
      0.0221762,
    ],
    Z: 7.9925229012e-5,
    means: [0.47687426, -0.58011435189, -0.17938437052, 0.67411241911],
    deviations: [0.023241742722, 0.093949521805, 0.55040009056, 0.22849629113],
    integral: 0.01728716733,
    marginal: [0.0, 2.7296891015e-87, 20.932307079],
    hellinger: 0.96358085589,
    tolerance: 0.001,
  },
];

export const manyVariables: Case[] = [
  {
    noise: 0.01,
    data: [
      0.0723012, -0.0801563, 0.0523016, 0.1677235, -0.022639, 0.0477235, -0.0676984, 0.1098437,
      -0.0176988,
    ],
    Z: 0.064518793528,
    means: [-0.011585, 0.002155, -6.9e-5, 0.000407],
  },
  {
    noise: 1e-6,
    data: [
      0.0228012, 0.0287437, 0.0226016, 0.0291235, 0.036761, 0.0279235, 0.0214016, 0.0306437,
      0.0219012,
    ],
    Z: 0.018309488463,
    means: [0.292759, -0.11972, -0.018076, 0.080059],
  },
];

/** Each scheme's relative error after 8 and after 32 steps. */
export const schemeErrors = {
  euler: [0.027242, 0.0066545],
  'implicit-euler': [0.025531, 0.0065466],
  heun: [0.0027121, 0.00013698],
  rk4: [1.8809e-5, 5.5004e-8],
} as const;
