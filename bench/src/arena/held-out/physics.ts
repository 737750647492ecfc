import {
  gamma,
  logUniform,
  normal,
  numbered,
  scattered,
  triangular,
  uniform,
  weibull,
} from '../../laws.js';
import type { Simulator } from '../simulator.js';

const { abs, cos, exp, hypot, max, min, PI, sin } = Math;

/** The peak acceleration of a car's body over a bump. The suspension has a stop, and the tyre can lift. */
export const quarterCar: Simulator = {
  inputs: {
    body: scattered(320, 0.12),
    wheel: scattered(40, 0.05),
    spring: scattered(2.2e4, 0.08),
    damper: weibull(6, 1700),
    tyre: scattered(2e5, 0.1),
    speed: uniform(4, 14),
    height: triangular(0.02, 0.05, 0.1),
    clearance: uniform(0.04, 0.08),
  },
  model({ body, wheel, spring, damper, tyre, speed, height, clearance }) {
    const [dt, bumpLength, stopStiffness] = [1e-3, 1.5, 2e5];
    const weight = 9.81 * (body + wheel);
    let [zBody, vBody, zWheel, vWheel, peak] = [0, 0, 0, 0, 0];
    for (let t = 0; t < 1; t += dt) {
      const road = (height / 2) * (1 - cos(2 * PI * min(1, (speed * t) / bumpLength)));
      const travel = zWheel - zBody;
      const strut =
        spring * travel + damper * (vWheel - vBody) + stopStiffness * max(0, travel - clearance);
      const contact = max(-weight, tyre * (road - zWheel));
      vBody += (dt * strut) / body;
      vWheel += (dt * (contact - strut)) / wheel;
      zBody += dt * vBody;
      zWheel += dt * vWheel;
      peak = max(peak, abs(strut) / body);
    }
    return peak;
  },
};

const storeys = 20;

/** The roof's amplitude over the ground's, in a shear building shaken just above its nominal first mode. */
export const shearBuilding: Simulator = {
  inputs: {
    ...numbered(2 * storeys, (k) => scattered(1, k < storeys ? 0.1 : 0.15)),
    loss: scattered(0.1, 0.3),
  },
  model(inputs) {
    const x = Object.values(inputs);
    const { loss } = inputs;
    const omega = 1.05 * 2 * sin(PI / (4 * storeys + 2));
    // Holzer's method, from the roof down, with the complex stiffness k(1 + i·loss).
    let [uRe, uIm, shearRe, shearIm] = [1, 0, 0, 0];
    for (let k = storeys - 1; k >= 0; k--) {
      shearRe += omega ** 2 * x[k] * uRe;
      shearIm += omega ** 2 * x[k] * uIm;
      const stiffness = x[storeys + k] * (1 + loss ** 2);
      uRe -= (shearRe + loss * shearIm) / stiffness;
      uIm -= (shearIm - loss * shearRe) / stiffness;
    }
    return 1 / hypot(uRe, uIm);
  },
};

/** Solves a positive definite system in place. Row i of `band` holds its entries from the diagonal rightwards. */
function solveBanded(band: Float64Array, width: number, b: Float64Array): void {
  const reach = (i: number): number => min(width, b.length - i);
  for (let i = 0; i < b.length; i++) {
    for (let j = 1; j < reach(i); j++) {
      const factor = band[i * width + j] / band[i * width];
      for (let k = j; k < width; k++) band[(i + j) * width + k - j] -= factor * band[i * width + k];
      b[i + j] -= factor * b[i];
    }
  }
  for (let i = b.length - 1; i >= 0; i--) {
    for (let j = 1; j < reach(i); j++) b[i] -= band[i * width + j] * b[i + j];
    b[i] /= band[i * width];
  }
}

/** The hottest cell of a circuit board with two chips, one of them movable, cooled on its face and along one edge. */
export const circuitBoard: Simulator = {
  inputs: {
    k1: scattered(0.05, 0.3),
    k2: scattered(0.03, 0.3),
    k3: scattered(0.08, 0.3),
    k4: scattered(0.04, 0.3),
    fixedPower: gamma(16, 0.125),
    movablePower: gamma(9, 0.25),
    x: uniform(0.2, 0.8),
    y: uniform(0.2, 0.8),
    radius: normal(0.12, 0.008),
    face: scattered(0.15, 0.2),
    rail: logUniform(0.05, 1),
  },
  model({ k1, k2, k3, k4, fixedPower, movablePower, x, y, radius, face, rail }) {
    const n = 12;
    const width = n + 1;
    const quadrants = [k1, k2, k3, k4];
    const conductance = (i: number, j: number): number =>
      quadrants[(i < n / 2 ? 0 : 2) + (j < n / 2 ? 0 : 1)];
    const chip = (dx: number, dy: number): number =>
      exp(-(dx * dx + dy * dy) / (2 * radius ** 2)) / (2 * PI * (radius * n) ** 2);
    const band = new Float64Array(n * n * width);
    const rise = new Float64Array(n * n);
    const link = (cell: number, offset: number, a: number, b: number): void => {
      const harmonic = (2 * a * b) / (a + b);
      band[cell * width] += harmonic;
      band[(cell + offset) * width] += harmonic;
      band[cell * width + offset] = -harmonic;
    };
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const [cell, s, t] = [i * n + j, (i + 0.5) / n, (j + 0.5) / n];
        rise[cell] = fixedPower * chip(s - 0.7, t - 0.3) + movablePower * chip(s - x, t - y);
        band[cell * width] += face / n ** 2 + (i === 0 ? rail / n : 0);
        if (j + 1 < n) link(cell, 1, conductance(i, j), conductance(i, j + 1));
        if (i + 1 < n) link(cell, n, conductance(i, j), conductance(i + 1, j));
      }
    }
    solveBanded(band, width, rise);
    return max(...rise);
  },
};

const layers = 30;

/** The mean transmittance of a quarter-wave stack on glass, over a band beside its stop band. */
export const edgeFilter: Simulator = {
  inputs: {
    ...numbered(layers, () => normal(1, 0.02)),
    high: normal(2.1, 0.015),
    low: normal(1.46, 0.005),
  },
  model(inputs) {
    const thickness = Object.values(inputs);
    const [glass, wavelengths] = [1.52, 8];
    let total = 0;
    for (let w = 0; w < wavelengths; w++) {
      const wavelength = 1.13 + 0.01 * w;
      // The characteristic matrix [[a, ib], [ic, d]].
      let [a, b, c, d] = [1, 0, 0, 1];
      for (let k = 0; k < layers; k++) {
        const [index, nominal] = k % 2 === 0 ? [inputs.high, 2.1] : [inputs.low, 1.46];
        const phase = ((PI / 2) * thickness[k] * index) / (nominal * wavelength);
        const [C, S] = [cos(phase), sin(phase)];
        [a, b, c, d] = [
          a * C - b * S * index,
          (a * S) / index + b * C,
          c * C + d * S * index,
          d * C - (c * S) / index,
        ];
      }
      total += (4 * glass) / ((a + glass * d) ** 2 + (glass * b + c) ** 2);
    }
    return total / wavelengths;
  },
};
