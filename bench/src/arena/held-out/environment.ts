import {
  beta,
  exponential,
  gumbel,
  logUniform,
  numbered,
  scattered,
  triangular,
  uniform,
  weibull,
} from '../../laws.js';
import type { Simulator } from '../simulator.js';

const { cos, exp, max, min, PI, sin, sqrt } = Math;

/** The peak outflow of a detention pond: curve-number runoff, a linear catchment, an orifice and a weir. */
export const detentionPond: Simulator = {
  inputs: {
    rain: gumbel(60, 20),
    hours: logUniform(2, 12),
    curveNumber: beta(4, 3, 55, 92),
    lag: scattered(1.5, 0.3),
    level: uniform(0, 1),
    weir: triangular(14, 17, 19),
    baseflow: exponential(0.2),
  },
  model({ rain, hours, curveNumber, lag, level, weir, baseflow }) {
    const [steps, catchment, pond, crest, orifice] = [400, 5e6, 4e4, 2, 1.5];
    const dt = 24 / steps;
    const retention = 25_400 / curveNumber - 254;
    let [runoff, stored, depth, peak] = [0, 0, level, 0];
    for (let step = 1; step <= steps; step++) {
      const fallen = (rain * (1 - cos(PI * min(1, (step * dt) / hours)))) / 2;
      const excess = max(0, fallen - 0.2 * retention);
      const total = excess ** 2 / (excess + retention);
      stored = (stored + total - runoff) / (1 + dt / lag);
      runoff = total;
      const inflow = baseflow + (catchment * stored) / (3.6e6 * lag);
      const head = max(0, depth - crest);
      const outflow = orifice * sqrt(depth) + weir * head * sqrt(head);
      depth = max(0, depth + (3600 * dt * (inflow - outflow)) / pond);
      peak = max(peak, outflow);
    }
    return peak;
  },
};

const stacks = 48;
const goldenAngle = PI * (3 - sqrt(5));

/** Ground-level pollution among many stacks, by Gaussian plumes. Only the few that stand upwind matter. */
export const plumes: Simulator = {
  inputs: {
    ...numbered(2 * stacks, (k) => (k % 2 === 0 ? scattered(10, 0.4) : uniform(30, 70))),
    gust: weibull(2, 4),
    direction: triangular(0.6, 0.8, 1),
    lateral: scattered(0.16, 0.15),
    vertical: scattered(0.08, 0.2),
  },
  model(inputs) {
    const x = Object.values(inputs);
    const { gust, direction, lateral, vertical } = inputs;
    const wind = 1.5 + gust;
    let concentration = 0;
    for (let k = 0; k < stacks; k++) {
      const [distance, bearing] = [600 * sqrt(k + 1), k * goldenAngle - direction];
      const [along, across] = [distance * cos(bearing), distance * sin(bearing)];
      if (along <= 0) continue;
      const sy = (lateral * along) / sqrt(1 + 1e-4 * along);
      const sz = (vertical * along) / sqrt(1 + 2e-4 * along);
      const height = x[2 * k + 1] + 60 / wind;
      concentration +=
        (x[2 * k] * exp(-((across / sy) ** 2 + (height / sz) ** 2) / 2)) / (PI * wind * sy * sz);
    }
    return 1e6 * concentration;
  },
};
