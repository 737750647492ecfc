import {
  beta,
  discrete,
  gamma,
  logUniform,
  normal,
  numbered,
  scattered,
  triangular,
  uniform,
} from '../../laws.js';
import { jitter, type Point, type Simulator } from '../simulator.js';

const { abs, max, min, PI, sin } = Math;

/** The share of callers who find every line busy or hang up: the M/M/c/K queue with impatience. */
export const callCentre: Simulator = {
  inputs: {
    arrivals: gamma(25, 0.16),
    handling: scattered(4, 0.15),
    patience: scattered(3, 0.4),
    agents: discrete([14, 15, 16, 17, 18, 19, 20], [0.03, 0.07, 0.15, 0.25, 0.25, 0.17, 0.08]),
    lines: discrete([3, 6, 12], [0.25, 0.5, 0.25]),
  },
  model({ arrivals, handling, patience, agents, lines }) {
    let [weight, total, hangUps] = [1, 1, 0];
    for (let callers = 1; callers <= agents + lines; callers++) {
      const leaving = max(0, callers - agents) / patience;
      weight *= arrivals / (min(callers, agents) / handling + leaving);
      total += weight;
      hangUps += weight * leaving;
    }
    return (weight + hangUps / arrivals) / total;
  },
};

const [stages, crews] = [5, 5];

/** The length of a project, in which each task waits for its own crew's last one and for another crew's. */
export const criticalPath: Simulator = {
  inputs: numbered(stages * crews, (k) => {
    const days = 6 + ((7 * k) % 11);
    if (k % 3 === 0) return triangular(0.7 * days, days, 1.8 * days);
    return k % 3 === 1 ? beta(2, 4, 0.6 * days, 2 * days) : gamma(8, days / 8);
  }),
  model(inputs) {
    const days = Object.values(inputs);
    let finish = new Array<number>(crews).fill(0);
    for (let stage = 0; stage < stages; stage++)
      finish = finish.map(
        (own, crew, before) =>
          max(own, before[(crew + stage) % crews]) + days[stage * crews + crew],
      );
    return max(...finish);
  },
};

/** Peak to peak over the last of six half-cycles, by implicit steps with diodes that are on or off. */
function ripple({ amplitude, hertz, capacitance, load, winding, drop, esr }: Point): number {
  const [steps, halfCycles] = [200, 6];
  const branch = esr + 1 / (2 * hertz * steps * capacitance);
  let [charged, lowest, highest] = [0.85 * amplitude, Infinity, -Infinity];
  for (let step = 1; step <= halfCycles * steps; step++) {
    const source = amplitude * abs(sin((PI * step) / steps)) - 2 * drop;
    const off = charged / (1 + branch / load);
    const on = (charged / branch + source / winding) / (1 / branch + 1 / load + 1 / winding);
    const out = max(on, off);
    charged += (out - charged) * (1 - esr / branch);
    if (step > (halfCycles - 1) * steps) [lowest, highest] = [min(lowest, out), max(highest, out)];
  }
  return highest - lowest;
}

/** The ripple of a bridge rectifier, with a noise of 40 mV. */
export const rectifier: Simulator = {
  inputs: {
    amplitude: normal(17, 0.6),
    hertz: discrete([50, 60], [0.6, 0.4]),
    capacitance: scattered(2.2e-3, 0.15),
    load: logUniform(15, 80),
    winding: uniform(0.3, 1.2),
    drop: normal(0.75, 0.04),
    esr: scattered(0.08, 0.5),
  },
  truth: ripple,
  model: (x) => ripple(x) + 0.04 * jitter(x),
};
