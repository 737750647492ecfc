/** One of the paper's eleven cases, with independently computed figures. */
export interface Case {
  readonly sigma: number;
  readonly m: number;
  readonly level: number;
  /** Of the converged solution: mean and variance at the origin, η_space and η_param. */
  readonly mean: number;
  readonly variance: number;
  readonly space: number;
  readonly chaos: number;
  /** k* from a zero start. */
  readonly steps: number;
  /** The paper's k_tol, k*, θ* and Θ*, from a random start. */
  readonly paper: readonly [number, number, number, number];
  /** The smallest preconditioned eigenvalue. */
  readonly least?: number;
  /** The discretisation error. */
  readonly trueError?: number;
}

export const cases: readonly Case[] = [
  {
    sigma: 0.3,
    m: 5,
    level: 3,
    mean: 0.0675608278,
    variance: 0.000280564805,
    space: 0.0184759418,
    chaos: 0.00124602016,
    steps: 2,
    paper: [8, 6, 0.5276, 1.5044],
    least: 0.4635,
    trueError: 0.0194,
  },
  {
    sigma: 0.3,
    m: 5,
    level: 4,
    mean: 0.0669468277,
    variance: 0.000274480664,
    space: 0.00925488462,
    chaos: 0.00126346326,
    steps: 3,
    paper: [9, 7, 0.4833, 1.5257],
    least: 0.4543,
    trueError: 0.00975,
  },
  {
    sigma: 0.3,
    m: 5,
    level: 5,
    mean: 0.0667951478,
    variance: 0.00027298933,
    space: 0.00462998853,
    chaos: 0.00126832158,
    steps: 3,
    paper: [10, 8, 0.4734, 1.5283],
    trueError: 0.00504,
  },
  {
    sigma: 0.3,
    m: 5,
    level: 6,
    mean: 0.066757339,
    variance: 0.000272618319,
    space: 0.00231532925,
    chaos: 0.00126955477,
    steps: 4,
    paper: [10, 9, 0.4708, 1.5311],
  },
  {
    sigma: 0.5,
    m: 5,
    level: 3,
    mean: 0.0805868003,
    variance: 0.00177101219,
    space: 0.018333982,
    chaos: 0.0223221465,
    steps: 4,
    paper: [17, 11, 0.1358, 1.8789],
    least: 0.1058,
  },
  {
    sigma: 0.5,
    m: 5,
    level: 4,
    mean: 0.0799912545,
    variance: 0.00174923978,
    space: 0.00920472655,
    chaos: 0.02259321,
    steps: 4,
    paper: [20, 14, 0.111, 1.8941],
    least: 0.09049,
  },
  {
    sigma: 0.5,
    m: 5,
    level: 5,
    mean: 0.0798457799,
    variance: 0.00174405644,
    space: 0.00460637433,
    chaos: 0.0227465138,
    steps: 5,
    paper: [21, 16, 0.1042, 1.9032],
  },
  {
    sigma: 0.5,
    m: 5,
    level: 6,
    mean: 0.0798095667,
    variance: 0.00174277202,
    space: 0.00230370397,
    chaos: 0.0227853601,
    steps: 5,
    paper: [22, 17, 0.1029, 1.9045],
  },
  {
    sigma: 0.5,
    m: 7,
    level: 3,
    mean: 0.0813319436,
    variance: 0.001850541,
    space: 0.0186322979,
    chaos: 0.0306434079,
    steps: 4,
    paper: [21, 13, 0.0908, 1.9315],
    least: 0.05756,
  },
  {
    sigma: 0.5,
    m: 7,
    level: 4,
    mean: 0.0807996879,
    variance: 0.00183620912,
    space: 0.00937959528,
    chaos: 0.0310839332,
    steps: 5,
    paper: [27, 18, 0.0558, 1.959],
    least: 0.03671,
  },
  {
    sigma: 0.5,
    m: 7,
    level: 5,
    mean: 0.0806760997,
    variance: 0.0018336056,
    space: 0.00469645305,
    chaos: 0.0314969974,
    steps: 5,
    paper: [30, 22, 0.0413, 1.9649],
  },
];
