import { areaY, ruleY } from '@observablehq/plot';
import { assessControl, solveStateConstrained } from '@ranktrain/optimize/state-constraints';
import { blue, curve, draw, orange } from './draw.js';

const [steps, minutes] = [15, 2];

/** The cell's temperature after each step. The current is in full charges an hour. */
function temperatures(current, [heating, cooling, ambient]) {
  let T = ambient;
  return current.map((I) => {
    const resistance = heating * Math.exp((25 - T) / 60);
    T += minutes * (resistance * I * I - cooling * (T - ambient));
    return T;
  });
}
const charge = (current) => current.reduce((sum, I) => sum + (I * minutes) / 60, 0);

const battery = {
  variables: [
    { distribution: 'uniform', min: 0.35, max: 0.45 },
    { distribution: 'triangular', min: 0.04, mode: 0.06, max: 0.07 },
    { distribution: 'normal', mean: 25, sd: 2, min: 20, max: 30 },
  ],
  controls: steps,
  lower: 0,
  upper: 3,
  solve: temperatures,
  cost: (_, current) => -100 * charge(current),
  limit: 45,
  penalty: 30,
  smoothing: 0.3,
};

const { status, control, state, violation, evaluations } = solveStateConstrained(battery, {
  start: 1,
  tolerance: 0.01,
});
const percent = (share) => `${(100 * share).toFixed(1)}%`;
console.log(`${status} after ${evaluations} runs, with ${percent(charge(control))} of a charge`);
console.log(`${percent(violation.probability)} of cells pass 45 °C at some time`);

const steady = new Array(steps).fill(2 * charge(control));
console.log(
  `at a steady current, ${percent(assessControl(battery, steady).violation.probability)} would`,
);

const times = Array.from(control, (_, i) => (i + 1) * minutes);
draw('charging', {
  x: { label: 'minutes' },
  y: { label: '°C (blue), and 10 × current (orange)' },
  marks: [
    areaY(times, { x: times, y1: state.low, y2: state.high, fill: blue, fillOpacity: 0.2 }),
    curve(times.map((t, i) => [t, state.mean[i]])),
    curve(
      times.flatMap((t, i) => [t - minutes, t].map((end) => [end, 10 * control[i]])),
      orange,
    ),
    ruleY([45], { strokeDasharray: '4 3' }),
  ],
});
