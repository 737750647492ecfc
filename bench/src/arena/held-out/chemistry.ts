import { beta, discrete, logUniform, normal, scattered, triangular, uniform } from '../../laws.js';
import { jitter, type Point, type Simulator } from '../simulator.js';

/** The root of a function that is negative at `low` and not at `high`. */
function bisect(f: (x: number) => number, low: number, high: number): number {
  let [a, b] = [low, high];
  for (let step = 0; step < 50; step++) {
    const middle = (a + b) / 2;
    if (f(middle) < 0) a = middle;
    else b = middle;
  }
  return (a + b) / 2;
}

/** The pH of acetic acid and carbonate after a dose of caustic soda, from the balance of charge. */
export const neutralisation: Simulator = {
  inputs: {
    acid: scattered(0.01, 0.2),
    soda: triangular(0.006, 0.011, 0.016),
    carbonate: logUniform(5e-4, 5e-3),
  },
  model({ acid, soda, carbonate }) {
    const [Ka, K1, K2, Kw] = [1.75e-5, 4.45e-7, 4.69e-11, 1e-14];
    const excessOfAnions = (pH: number): number => {
      const h = 10 ** -pH;
      const carbonic = (carbonate * (K1 * h + 2 * K1 * K2)) / (h * h + K1 * h + K1 * K2);
      return (acid * Ka) / (Ka + h) + carbonic + Kw / h - h - soda;
    };
    return bisect(excessOfAnions, 0, 14);
  },
};

/** The coolest steady temperature of a stirred tank with an exothermic reaction. It jumps at ignition. */
export const stirredTank: Simulator = {
  inputs: {
    feed: normal(350, 3),
    coolant: uniform(290, 304),
    concentration: scattered(1, 0.04),
    residence: scattered(1, 0.08),
    cooling: beta(5, 2, 1.7, 2.3),
    activation: normal(8750, 30),
  },
  model({ feed, coolant, concentration, residence, cooling, activation }) {
    const kappa = cooling * residence;
    const temperature = (conversion: number): number =>
      (feed + kappa * coolant + 209 * concentration * conversion) / (1 + kappa);
    const balance = (conversion: number): number => {
      const damkohler = 7.2e10 * residence * Math.exp(-activation / temperature(conversion));
      return conversion - damkohler / (1 + damkohler);
    };
    const cells = 400;
    let cell = 1;
    while (cell < cells && balance(cell / cells) < 0) cell++;
    return temperature(bisect(balance, (cell - 1) / cells, cell / cells));
  },
};

/** Two compartments with saturable elimination, by implicit steps of a quarter of an hour. */
function trough({
  weight,
  absorption,
  available,
  vMax,
  kM,
  central,
  peripheral,
  exchange,
  doses,
}: Point): number {
  const [dt, stepsPerDay, dailyDose] = [0.25, 96, 350];
  const [V1, V2] = [central * weight, peripheral * weight];
  const capacity = vMax * (weight / 70) ** 0.75;
  let [gut, blood, tissue] = [0, 0, 0];
  for (let step = 0; step < 7 * stepsPerDay; step++) {
    if (step % (stepsPerDay / doses) === 0) gut += (available * dailyDose) / doses;
    gut /= 1 + dt * absorption;
    const moved =
      (dt * exchange * (blood / V1 - tissue / V2)) / (1 + dt * exchange * (1 / V1 + 1 / V2));
    tissue += moved;
    blood = (blood - moved + dt * absorption * gut) / (1 + (dt * capacity) / (kM * V1 + blood));
  }
  return blood / V1;
}

/** A drug's lowest concentration after a week of tablets, with a relative noise of 2%. */
export const dosing: Simulator = {
  inputs: {
    weight: scattered(72, 0.18),
    absorption: scattered(0.6, 0.5),
    available: beta(12, 2, 0, 1),
    vMax: scattered(20, 0.25),
    kM: scattered(5, 0.45),
    central: scattered(0.35, 0.2),
    peripheral: scattered(0.3, 0.3),
    exchange: scattered(4, 0.4),
    doses: discrete([1, 2, 3], [0.3, 0.5, 0.2]),
  },
  truth: trough,
  model: (x) => trough(x) * (1 + 0.02 * jitter(x)),
};
