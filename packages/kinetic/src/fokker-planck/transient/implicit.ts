// The L-stable, singly diagonally implicit Runge–Kutta method of order 4, with an embedded one of
// order 3, from Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.6.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { FluxForm, Form } from '../flux-form/flux-form.js';
import type { Scheme } from './scheme.js';
import { isSmall, type Stages, stagesOnGrid, stagesOnTrains } from './stages.js';

/** The diagonal of the tableau. */
const gamma = 1 / 4;
/** Its rows below the diagonal. The last stage is the result. */
const tableau = [
  [],
  [1 / 2],
  [17 / 50, -1 / 25],
  [371 / 1360, -137 / 2720, 15 / 544],
  [25 / 24, -49 / 48, 125 / 16, -85 / 12],
];
/** The weights of order 4, less those of order 3. */
const errorWeights = [-3 / 16, -27 / 32, 25 / 32, 0, 1 / 4];

/** The last row over γ multiplies a stage's residual by about this. */
const amplification = 30;
/** The solves get this share of the step's tolerance. */
const solveShare = 0.5;
/** The last rounding gets nearly all the rest. */
const roundingShare = 0.25;
/** A start at a point relaxes on the time scale of the finest spacing squared. */
const maxHalvings = 40;

function stepper<V>(stages: Stages<V>, formsAt: (t: number) => Form[], run: Run): Scheme['step'] {
  const { tolerance, maxRank } = run;
  const combined = (start: V, weights: number[], terms: V[]): V =>
    weights.reduce((sum, weight, j) => stages.addScaled(sum, weight, terms[j]), start);
  return (density, t, h) => {
    const y = stages.of(density);
    /** γh L Yⱼ, read from the equation of stage j, as applying L would magnify its error. */
    const slopes: V[] = [];
    let [stage, residual] = [y, 0];
    let status: Status = 'converged';
    for (const row of tableau) {
      run.pulse();
      const stop = run.interruption();
      if (stop)
        return { parts: [{ train: density, status: stop, error: 0 }], estimate: 0, truncation: 0 };
      const b = stages.trimmed(
        combined(
          y,
          row.map((a) => a / gamma),
          slopes,
        ),
      );
      const forms = formsAt(t + h * row.reduce((sum, a) => sum + a, gamma));
      const solved = stages.solve({
        forms,
        c: gamma * h,
        b,
        guess: stage,
        first: row.length === 0,
      });
      stage = solved.solution;
      slopes.push(stages.addScaled(stage, -1, b));
      residual = Math.max(residual, solved.error);
      if (status === 'converged') status = solved.status;
    }
    const rounded = stages.rounded(stage, { tolerance: roundingShare * tolerance, maxRank });
    if (rounded.status === 'max-rank') status = rounded.status;
    const difference = combined(slopes[0], errorWeights.with(0, errorWeights[0] - 1), slopes);
    return {
      parts: [{ train: rounded.train, status, error: amplification * residual + rounded.error }],
      estimate: stages.norm(difference) / (gamma * stages.norm(stage)) || 0,
      truncation: rounded.error + (status === 'max-rank' ? amplification * residual : 0),
    };
  };
}

/** Implicit steps of the flux form. */
export function implicitScheme(form: FluxForm, steady: boolean, run: Run): Scheme {
  const accuracy = (solveShare * run.tolerance) / amplification;
  let forms: Form[] | undefined;
  const formsAt = (t: number): Form[] => (forms = steady && forms ? forms : form.formsAt(t).all);
  return {
    order: 4,
    maxHalvings,
    open: form.open,
    whole: (unknowns) => form.whole(unknowns),
    step: isSmall(form.shape)
      ? stepper(stagesOnGrid(form, accuracy, run), formsAt, run)
      : stepper(stagesOnTrains(form, accuracy, run), formsAt, run),
  };
}
