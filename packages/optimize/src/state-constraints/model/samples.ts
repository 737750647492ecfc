// The cost and its derivatives by the control, at single values of the variables.
import { plus } from '../../common/vectors.js';
import { atOnce, type Linearized, type Reducer, type Solution, whenReady } from './solver.js';
import { type HessianPart, integrandAt, type Values } from './integrand.js';
import { type Penalty, product, type Setting } from './setting.js';

/** A control, and the penalty under which it is judged. */
export interface PenalizedControl {
  readonly setting: Setting;
  readonly u: Float64Array;
  readonly penalty: Penalty;
}

export interface Sample extends Values {
  readonly state: Float64Array;
  /** What the adjoint was solved for. */
  readonly load: Float64Array;
  /** Without that of the control's norm. */
  readonly gradient: Float64Array;
  /** Each entry's share of the curvature along the probe, if the solver has a tangent. */
  readonly stiffness?: Float64Array;
}

export type Hessian = (direction: Float64Array) => Float64Array;

export const valuesAt =
  ({ setting, u, penalty }: PenalizedControl): Reducer<Solution, Values> =>
  ({ state }, ξ) =>
    integrandAt(setting, penalty, state, u, ξ).values;

/** The gradient is Sᵀ(∂J/∂y + γ g′∘Mg), for one adjoint solve. */
export const sampleAt =
  ({ setting, u, penalty }: PenalizedControl, probe?: Float64Array): Reducer<Linearized, Sample> =>
  ({ state, adjoint, tangent }, ξ) => {
    const { values, partials, hessian } = integrandAt(setting, penalty, state, u, ξ);
    const { load, direct } = partials();
    const z = probe && tangent?.(probe);
    const stiffness = z && product(z, hessian('whole')(z, probe).load);
    return whenReady(adjoint(load), (g) => ({
      ...values,
      state,
      load,
      gradient: direct ? plus(g, 1, direct) : g,
      stiffness,
    }));
  };

/** Each product takes a tangent and an adjoint solve. There is none without a tangent. */
export const hessianAt =
  (
    { setting, u, penalty }: PenalizedControl,
    part: HessianPart,
  ): Reducer<Linearized, Hessian | undefined> =>
  ({ state, adjoint, tangent, curvature }, ξ) => {
    if (!tangent) return undefined;
    const { partials, hessian } = integrandAt(
      setting,
      part === 'cost' ? { ...penalty, γ: 0 } : penalty,
      state,
      u,
      ξ,
    );
    const [second, first] = [
      hessian(part),
      curvature && part !== 'all-active' ? partials().load : undefined,
    ];
    return (v) => {
      const { load, direct } = second(tangent(v), v);
      let Hv = atOnce(adjoint(load));
      if (direct) Hv = plus(Hv, 1, direct);
      return curvature && first ? plus(Hv, 1, curvature(v, first)) : Hv;
    };
  };
