// The iteration on one mesh, and the bounds of its result.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { attempt } from '@ranktrain/core/internal';
import type { RealTrain } from '@ranktrain/tt';
import type { Contraction } from './contraction.js';
import type { Discretization } from './discretization.js';
import { contract, type Step } from './iteration.js';

/** Bounds on (∫a₀|∇(v − u)|²)^½, the distance from an iterate to the exact solution of the equation. */
export interface Enclosure {
  readonly lower: number;
  readonly upper: number;
  /** δ, the length of the next step. */
  readonly step: number;
  /** M, which bounds the mesh's error in that step. */
  readonly majorant: number;
  /** If the iterate was then rounded, the distance that it moved, by which both bounds are wider. */
  readonly rounding?: number;
}

/** The bounds of an iterate that there was no time to examine. */
export const unexamined: Enclosure = {
  lower: 0,
  upper: Infinity,
  step: Infinity,
  majorant: Infinity,
};

/** How to iterate. */
export interface Plan {
  readonly method: 'cg' | 'fixed-point';
  readonly contraction: Contraction;
  /** The upper bound to reach, over the norm, if the mesh is to be refined. */
  readonly accuracy: number | undefined;
  /** That of the bare iteration's iterates. */
  readonly rounding: number;
}

/** An iterate, its relative error (at first the residual), and the bounds of each iterate that was examined, with its own last. */
export interface MeshSolution {
  readonly v: RealTrain;
  readonly error: number;
  readonly status: Status;
  readonly enclosures: Enclosure[];
}

export function iterateOn(
  mesh: Discretization,
  start: RealTrain,
  { method, contraction: { step: rho, factor: q }, accuracy, rounding }: Plan,
  run: Run,
): MeshSolution {
  const enclosures: Enclosure[] = [];
  const step = (v: RealTrain): Step => mesh.step(v, rho);
  const enclose = ({ v, eta }: Step): boolean => {
    const { majorant } = mesh;
    if (!majorant) return false;
    const M = attempt(() => majorant(v, eta, rho));
    if (M === undefined) {
      enclosures.push(unexamined);
      return false;
    }
    const delta = mesh.norm(eta, v);
    const upper = (delta + M) / (1 - q);
    enclosures.push({ lower: Math.max(0, (delta - M) / (1 + q)), upper, step: delta, majorant: M });
    // Once the step is as small as the mesh's error, more steps on this mesh would not help.
    return accuracy !== undefined && (delta <= M / 2 || upper <= accuracy * mesh.norm(v));
  };
  if (method === 'fixed-point') {
    const limits = { tolerance: rounding, maxRank: run.maxRank };
    const [{ v, error }, status] = contract(step, start, q, limits, run, enclose);
    return { v, error, status, enclosures };
  }
  const before = run.history.length;
  const { solution: v, status } = mesh.cg(start, run);
  const last = attempt(() => step(v));
  if (last) enclose(last);
  else if (mesh.majorant) enclosures.push(unexamined);
  const estimate = Math.min(1, ...run.history.slice(before).map(({ error }) => error));
  return { v, error: last?.error ?? estimate, status, enclosures };
}
