// The result, at the rank that its accuracy deserves.
import { type RealTrain, round, subtract } from '@ranktrain/tt';
import type { Discretization } from './discretization.js';
import type { MeshSolution } from './on-mesh.js';

/** Rounding the result may widen its upper bound by this share. */
const widening = 0.05;
/** Each trial rounds this many times more finely, since the energy magnifies what nodal values lose. */
const trialRatio = 3;
/** Finer roundings gain too little rank to try. */
const finestTrial = 1e-9;

/** `found` with another iterate, `rounding` away in the energy norm, and bounds that allow for it. */
function movedTo(v: RealTrain, rounding: number, found: MeshSolution): MeshSolution {
  const bounds = found.enclosures.at(-1);
  if (!bounds) return { ...found, v };
  const [lower, upper] = [Math.max(0, bounds.lower - rounding), bounds.upper + rounding];
  const enclosures = found.enclosures.with(-1, { ...bounds, lower, upper, rounding });
  return { ...found, v, enclosures };
}

/** The iterate at about the least rank that its bounds deserve, which then still meet `accuracy`. */
export function roundedToBounds(
  mesh: Discretization,
  found: MeshSolution,
  accuracy: number,
): MeshSolution {
  const { v, enclosures } = found;
  const [{ upper }, size] = [enclosures[enclosures.length - 1], mesh.norm(v)];
  const allowed = Math.min(widening * upper, (accuracy * size - upper) / (1 + accuracy));
  for (let tolerance = allowed / size; tolerance > finestTrial; tolerance /= trialRatio) {
    const { train } = round(v, { tolerance });
    const rounding = mesh.norm(subtract(v, train), v);
    if (rounding <= allowed) return movedTo(train, rounding, found);
  }
  return found;
}

/** The iterate at the least rank that keeps its nodal values to `tolerance`, with what they lost as an error. */
export function roundedToTolerance(
  mesh: Discretization,
  found: MeshSolution,
  tolerance: number,
): MeshSolution {
  const { train, error } = round(found.v, { tolerance });
  const moved = movedTo(train, mesh.norm(subtract(found.v, train), found.v), found);
  return { ...moved, error: Math.max(found.error, error) };
}
