// Models with resonances, kinks, noise, many inputs and high ranks. The fitters are tuned on these.
import { gumbel, logUniform, normal, numbered, scattered, uniform } from '../laws.js';
import { jitter, type Point, type Simulator, sum } from './simulator.js';

const { sqrt, exp, sin, cos, abs, log, max, min, PI, hypot, log10, tanh } = Math;

/** Classical Runge–Kutta from t = 0; `watch` sees each state. */
function integrate(
  f: (y: number[], t: number) => number[],
  start: number[],
  dt: number,
  steps: number,
  watch: (y: number[]) => void,
): void {
  let y = start;
  const plus = (slope: number[], h: number): number[] => y.map((v, i) => v + h * slope[i]);
  for (let n = 0, t = 0; n < steps; n++, t += dt) {
    const a = f(y, t);
    const b = f(plus(a, dt / 2), t + dt / 2);
    const c = f(plus(b, dt / 2), t + dt / 2);
    const d = f(plus(c, dt), t + dt);
    y = y.map((v, i) => v + (dt / 6) * (a[i] + 2 * b[i] + 2 * c[i] + d[i]));
    watch(y);
  }
}

const deflection = ({ E1, E2, A1, A2, P1, P2, P3, P4, P5, P6 }: Point): number =>
  (36 * (P1 + P6) + 100 * (P2 + P5) + 140 * (P3 + P4)) / (E1 * A1) +
  (sqrt(2) * (2 * (P1 + P6) + 6 * (P2 + P5) + 10 * (P3 + P4))) / (E2 * A2);
const trussInputs = {
  E1: scattered(2.1e11, 0.1),
  E2: scattered(2.1e11, 0.1),
  A1: scattered(2e-3, 0.1),
  A2: scattered(1e-3, 0.1),
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((k) => [`P${k}`, gumbel(5e4, 7.5e3)])),
};

/** The larger one is, the less its input matters to Sobol's g-function. */
const gCoefficients = [0, 1, 4.5, 9, 99, 99, 99, 99];

export const tuningSet: Record<string, Simulator> = {
  truss: { inputs: trussInputs, model: deflection },
  'noisy-truss': {
    inputs: trussInputs,
    truth: deflection,
    model: (x) => deflection(x) + 1.1e-3 * jitter(x),
  },
  'two-oscillators': {
    inputs: {
      mp: scattered(1.5, 0.1),
      ms: scattered(0.01, 0.1),
      kp: scattered(1, 0.2),
      ks: scattered(0.01, 0.2),
      zp: scattered(0.05, 0.4),
      zs: scattered(0.02, 0.5),
      S: scattered(100, 0.1),
      F: scattered(15, 0.1),
    },
    model({ mp, ms, kp, ks, zp, zs, S, F }) {
      const [wp, ws] = [sqrt(kp / mp), sqrt(ks / ms)];
      const [wa, za] = [(wp + ws) / 2, (zp + zs) / 2];
      const tuning = (wp - ws) / wa;
      const square =
        ((PI * S) / (4 * zs * ws ** 3)) *
        ((za * zs) / (zp * zs * (4 * za * za + tuning ** 2) + (ms / mp) * za * za)) *
        (((zp * wp ** 3 + zs * ws ** 3) * wp) / (4 * za * wa ** 4));
      return F - 3 * ks * sqrt(square);
    },
  },
  'robot-arm': {
    inputs: numbered(8, (k) => (k < 4 ? uniform(0, 2 * PI) : uniform(0, 1))),
    model(inputs) {
      const x = Object.values(inputs);
      let [angle, u, v] = [0, 0, 0];
      for (let k = 0; k < 4; k++)
        [angle, u, v] = [
          angle + x[k],
          u + x[4 + k] * cos(angle + x[k]),
          v + x[4 + k] * sin(angle + x[k]),
        ];
      return hypot(u, v);
    },
  },
  'g-function': {
    inputs: numbered(8, () => uniform(0, 1)),
    model: (inputs) =>
      Object.values(inputs).reduce(
        (p, x, k) => (p * (abs(4 * x - 2) + gCoefficients[k])) / (1 + gCoefficients[k]),
        1,
      ),
  },
  morris: {
    inputs: numbered(20, () => uniform(0, 1)),
    model(inputs) {
      const w = Object.values(inputs).map((x, k) =>
        [2, 4, 6].includes(k) ? 2 * ((1.1 * x) / (x + 0.1) - 0.5) : 2 * (x - 0.5),
      );
      let y = 5 * w[0] * w[1] * w[2] * w[3];
      for (let i = 0; i < 20; i++) {
        y += (i < 10 ? 20 : (-1) ** (i + 1)) * w[i];
        for (let j = i + 1; j < 20; j++) {
          y += (j < 6 ? -15 : (-1) ** (i + j)) * w[i] * w[j];
          for (let l = j + 1; l < 5; l++) y -= 10 * w[i] * w[j] * w[l];
        }
      }
      return y;
    },
  },
  'hundred-inputs': {
    inputs: numbered(100, (k) => uniform(1, k === 19 ? 3 : 2)),
    model(inputs) {
      const x = Object.values(inputs);
      return (
        3 +
        sum(x, (v, k) => (k + 1) * (-5 * v + v ** 3 + log(v * v + v ** 4) / 3)) / 100 +
        x[0] * x[1] ** 2 +
        x[1] * x[3] -
        x[2] * x[4] +
        x[50] +
        x[49] * x[53] ** 2
      );
    },
  },
  'lognormal-rod': {
    inputs: numbered(30, () => normal(0, 1)),
    model(inputs) {
      const z = Object.values(inputs);
      let u = 0;
      for (let i = 0; i < 128; i++) {
        const s = (i + 0.5) / 128;
        u += ((1 - s) * exp(-0.5 * sum(z, (v, k) => (v * cos(k * PI * s)) / (1 + k) ** 0.8))) / 128;
      }
      return u;
    },
  },
  ridge: {
    inputs: numbered(16, () => uniform(-1, 1)),
    model: (inputs) =>
      tanh(
        0.4 + sum(Object.values(inputs), (x, k) => ((x * (1.5 + cos(2.4 * k))) / 3) * (-1) ** k),
      ),
  },
  'epidemic-peak': {
    inputs: {
      R0: uniform(1.2, 3.5),
      latent: uniform(2, 7),
      infectious: uniform(3, 10),
      seed: logUniform(1e-5, 1e-3),
      day: uniform(20, 70),
      cut: uniform(0.2, 0.7),
    },
    model({ R0, latent, infectious, seed, day, cut }) {
      let peak = 0;
      integrate(
        ([S, E, I], t) => {
          const caught = (R0 / infectious) * (1 - (cut * (1 + tanh((t - day) / 3))) / 2) * S * I;
          return [-caught, caught - E / latent, E / latent - I / infectious];
        },
        [1 - seed, 0, seed],
        1,
        300,
        (y) => (peak = max(peak, y[2])),
      );
      return peak;
    },
  },
  'filter-ripple': {
    inputs: {
      R1: normal(1e4, 100),
      R2: normal(1e4, 100),
      R3: normal(1e4, 100),
      R4: normal(1e4, 100),
      C1: normal(40.6e-9, 1.2e-9),
      C2: normal(16.8e-9, 0.5e-9),
      C3: normal(98e-9, 2.9e-9),
      C4: normal(2.22e-9, 0.07e-9),
    },
    model({ R1, R2, R3, R4, C1, C2, C3, C4 }) {
      const loss = (w: number, Ra: number, Rb: number, Ca: number, Cb: number): number =>
        20 * log10(hypot(1 - w * w * Ra * Rb * Ca * Cb, w * Cb * (Ra + Rb)));
      const gains = Array.from(
        { length: 101 },
        (_, i) => loss(2 * PI * 10 * i, R1, R2, C1, C2) + loss(2 * PI * 10 * i, R3, R4, C3, C4),
      );
      return max(...gains) - min(...gains);
    },
  },
  'far-pairs': {
    inputs: numbered(24, () => uniform(0, 1)),
    model(inputs) {
      const x = Object.values(inputs);
      return sum(x.slice(0, 12), (v, k) => exp(-v * x[12 + ((5 * k) % 12)] * 2) / (1 + k / 3));
    },
  },
};
