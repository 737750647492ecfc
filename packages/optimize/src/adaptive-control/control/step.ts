import type { Run } from '@ranktrain/core/authoring';
import { project } from '../../common/bounds.js';
import { cauchyPoint, minimizeQuadratic, type Quadratic } from '../../common/quadratic.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import type { Curvature } from './curvature.js';
import type { ControlPoint } from './point.js';

/** A trial control, with the length of the step and the decrease that the model predicts. */
export interface Step {
  readonly u: Float64Array;
  readonly length: number;
  readonly predicted: number;
}

/** The model is cheap, so it is minimised far below its own error. */
const modelTolerance = 1e-4;
/** A guard; any round already improves on the Cauchy point. */
const maxModelRounds = 50;

/** A step within the bounds and the radius, at least as good for the model as the projected Cauchy step. */
export function trustRegionStep(
  point: ControlPoint,
  curvature: Curvature,
  radius: number,
  run: Run,
): Step {
  const [{ u: at }, { box, mass, γ }] = [point, point.operators];
  const model: Quadratic = {
    at,
    box,
    derivative: point.derivative(),
    hessian: curvature.at(point, true),
    metric: mass.map((m) => γ * m),
  };
  const cauchy = cauchyPoint(model, (s) => weightedNorm(s, mass) <= radius).point;

  // The mean Hessian may be indefinite; without its term in φ″ it is not.
  const minimize = (which: Quadratic): ReturnType<typeof minimizeQuadratic> =>
    minimizeQuadratic(
      which,
      run.nested({ tolerance: modelTolerance, maxIterations: maxModelRounds }),
    );
  let newton = minimize(model);
  if (newton.status === 'indefinite')
    newton = minimize({ ...model, hessian: curvature.at(point, false) });

  // From the Cauchy point towards the minimum, as far as the radius allows.
  const [s, d] = [plus(cauchy, -1, at), plus(newton.point, -1, cauchy)];
  const [ss, dd] = [s, d].map((v) => weightedNorm(v, mass) ** 2);
  const sd = s.reduce((sum, value, i) => sum + mass[i] * value * d[i], 0);
  const t = (Math.sqrt(sd ** 2 + dd * (radius ** 2 - ss)) - sd) / dd;
  const stepTo = (u: Float64Array): Step => {
    const step = plus(u, -1, at);
    return {
      u,
      length: weightedNorm(step, mass),
      predicted: -inner(step, plus(model.derivative, 0.5, model.hessian(step))),
    };
  };
  const [cauchyStep, doglegStep] = [
    cauchy,
    t < 1 ? project(box, plus(cauchy, t, d)) : newton.point,
  ].map(stepTo);
  return doglegStep.predicted > cauchyStep.predicted ? doglegStep : cauchyStep;
}
