// The penalised cost at one value of the variables, as a function of the state.
import { checkFinite, checkOptions, within } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { inner, plus } from '../../common/vectors.js';
import { type Penalty, product, readVector, type Setting } from './setting.js';

/** Below this t, three terms of the series give log(1 + t) to rounding, and far sooner. */
const seriesLimit = 1e-5;

/** g(s) = ε log(1 + exp(s/ε)) and its slope, in a form that cannot overflow. */
export function softplus(
  s: Float64Array,
  ε: number,
  g: Float64Array = new Float64Array(s.length),
  slope: Float64Array = new Float64Array(s.length),
): { g: Float64Array; slope: Float64Array } {
  for (let i = 0; i < s.length; i++) {
    const t = Math.exp(-Math.abs(s[i]) / ε);
    g[i] = Math.max(s[i], 0) + ε * (t < seriesLimit ? t * (1 - t * (0.5 - t / 3)) : Math.log1p(t));
    slope[i] = (s[i] > 0 ? 1 : t) / (1 + t);
  }
  return { g, slope };
}

/** What one state contributes to the expectations. */
export interface Values {
  /** Without the control's norm. */
  readonly cost: number;
  /** ½γ‖g(y − limit)‖². */
  readonly penalty: number;
  /** ‖(y − limit)₊‖². */
  readonly excess: number;
  /** Σ g′(y − limit), about the number of entries past their limit. */
  readonly activity: number;
}

/** Derivatives by the state, and by the control at a fixed state. */
export interface Partials {
  readonly load: Float64Array;
  readonly direct?: Float64Array;
}

/** The whole Hessian, that of the cost alone, or γM on all entries that have a limit. */
export type HessianPart = 'whole' | 'cost' | 'all-active';

export interface Integrand {
  readonly values: Values;
  /** y − limit. */
  readonly gap: Float64Array;
  readonly partials: () => Partials;
  /** Second derivatives, along the change z of the state and v of the control. */
  readonly hessian: (part: HessianPart) => (z: Float64Array, v: Float64Array) => Partials;
}

/** The relative step of a central difference: near the cube root of the rounding unit. */
const centralStep = 1e-5;
/** An entry near zero is stepped as if it were this share of the largest. */
const leastEntry = 0.01;
/** The relative step of a forward difference: near the square root of the rounding unit. */
const forwardStep = 1e-7;

/** Central differences, which cost no solves. */
function differences(f: (x: Float64Array) => number, at: Float64Array): Float64Array {
  const [x, typical] = [at.slice(), leastEntry * maxAbs(at) || 1];
  return at.map((value, i) => {
    const h = centralStep * Math.max(Math.abs(value), typical);
    const [above, below] = [value + h, value - h].map((end) => ((x[i] = end), f(x)));
    x[i] = value;
    return checkFinite('cost, near the state and control', (above - below) / (2 * h));
  });
}

/** The derivatives of the user's own cost. */
export function ownPartials(
  { problem }: Setting,
  y: Float64Array,
  u: Float64Array,
  ξ: Float64Array,
): Required<Partials> {
  const { cost = () => 0, costGradient } = problem;
  if (!costGradient) {
    const [state, control, variables] = [y.slice(), u.slice(), ξ.slice()];
    return {
      load: differences((x) => cost(x, control, variables), y),
      direct: differences((x) => cost(state, x, variables), u),
    };
  }
  const given = costGradient(y.slice(), u.slice(), ξ.slice());
  within('costGradient', () => checkOptions(given, ['state', 'control'], 'field'));
  const read = (name: 'state' | 'control', size: number): Float64Array =>
    readVector(`costGradient's ${name}`, given[name] ?? new Float64Array(size), size);
  return { load: read('state', y.length), direct: read('control', u.length) };
}

const scratch = /* @__PURE__ */ new WeakMap<Setting, Float64Array[]>();

/** Three vectors that no result keeps. For a short state, allocating costs more than the arithmetic. */
function scratchOf(setting: Setting, n: number): Float64Array[] {
  if (!scratch.has(setting))
    scratch.set(
      setting,
      [0, 1, 2].map(() => new Float64Array(n)),
    );
  return scratch.get(setting) as Float64Array[];
}

export function integrandAt(
  setting: Setting,
  { γ, ε }: Penalty,
  y: Float64Array,
  u: Float64Array,
  ξ: Float64Array,
): Integrand {
  const { mass, problem } = setting;
  const n = y.length;
  const [target, limit] = [setting.target?.(ξ, n) ?? y, setting.limit(ξ, n)];
  const [misfit, excess, g] = scratchOf(setting, n);
  const [gap, slope] = [new Float64Array(n), new Float64Array(n)];
  let [activity, violated] = [0, false];
  for (let i = 0; i < n; i++) {
    misfit[i] = y[i] - target[i];
    gap[i] = y[i] - limit[i];
    excess[i] = Math.max(gap[i], 0);
    violated ||= gap[i] > 0;
  }
  softplus(gap, ε, g, slope);
  for (let i = 0; i < n; i++) activity += slope[i];
  const [Mmisfit, Mg] = [mass(misfit), mass(g)];
  const own = problem.cost ? checkFinite('cost', problem.cost(y.slice(), u.slice(), ξ.slice())) : 0;
  const values = {
    cost: inner(misfit, Mmisfit) / 2 + own,
    penalty: (γ / 2) * inner(g, Mg),
    excess: violated ? inner(excess, mass(excess)) : 0,
    activity,
  };
  checkFinite('the penalised cost', values.cost + values.penalty);

  const partials = (): Partials => {
    const load = new Float64Array(n);
    for (let i = 0; i < n; i++) load[i] = Mmisfit[i] + γ * (slope[i] * Mg[i]);
    if (!problem.cost) return { load };
    const more = ownPartials(setting, y, u, ξ);
    return { load: plus(load, 1, more.load), direct: more.direct };
  };

  const hessian: Integrand['hessian'] = (part) => {
    const sides = part === 'all-active' ? gap.map((s) => +(s > -Infinity)) : slope;
    const curvature = slope.map((s, i) => (part === 'whole' ? (s * (1 - s) * Mg[i]) / ε : 0));
    const base =
      problem.costGradient && part !== 'all-active' ? ownPartials(setting, y, u, ξ) : undefined;
    return (z, v) => {
      let load = setting.target && part !== 'all-active' ? mass(z) : new Float64Array(z.length);
      if (part !== 'cost') {
        const pushed = mass(product(sides, z));
        for (let i = 0; i < z.length; i++)
          load[i] += γ * (sides[i] * pushed[i] + curvature[i] * z[i]);
      }
      const h = forwardStep / Math.max(maxAbs(z) / (maxAbs(y) || 1), maxAbs(v) / (maxAbs(u) || 1));
      if (!base || h === Infinity) return { load };
      const moved = ownPartials(setting, plus(y, h, z), plus(u, h, v), ξ);
      load = plus(load, 1 / h, plus(moved.load, -1, base.load));
      return { load, direct: plus(moved.direct, -1, base.direct).map((change) => change / h) };
    };
  };
  return { values, gap, partials, hessian };
}
