// A plane domain of curved quadrilaterals: which sides and corners coincide.
import { RanktrainError } from '@ranktrain/core';
import { checkList, invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import {
  checkPatch,
  distance,
  nameOf,
  type Patch,
  type Side,
  sideCorners,
  sideNames,
} from './patch.js';
import { type PatchMap, patchMap } from './transfinite.js';

/** A side of a patch, by their numbers. */
export interface Edge {
  readonly patch: number;
  readonly side: number;
  /** As its user knows it, even if the patch has been turned. */
  readonly name: string;
  readonly given: Side;
  /** The other patch's side that is the same curve, and whether that runs the other way. */
  readonly twin?: { readonly patch: number; readonly side: number; readonly reversed: boolean };
}

export interface Domain {
  readonly maps: PatchMap[];
  readonly edges: Edge[];
  /** For corner c of patch p, at 4p + c: the first corner that is the same point. */
  readonly vertices: number[];
}

/** The most patches. Stitching has a dense core with a row and a column for each. */
const maxPatches = 256;

/** Points coincide within this share of the domain's size. */
const coincidence = 1e-8;
/** Two sides with the same ends may enclose a hole, but not one thinner than this share of them. */
const thinnestHole = 1e-3;

export function domainOf(patches: readonly Patch[]): Domain {
  checkList('patches', patches, 1);
  if (patches.length > maxPatches)
    throw invalid('patches', `at most ${maxPatches}`, patches.length, 'too-large');
  patches.forEach(checkPatch);
  const maps = patches.map(patchMap);
  const corners = patches.flatMap((patch) => patch.corners);
  const near = coincidence * Math.max(...corners.map((corner) => distance(corner, corners[0])));
  const vertices = corners.map((corner) =>
    corners.findIndex((other) => distance(corner, other) <= near),
  );
  const sides = patches.flatMap((patch, p) =>
    sideNames.map((name, side) => ({
      patch: p,
      side,
      given: patch[name] ?? {},
      ends: sideCorners[side].map((c) => vertices[4 * p + c]),
      curve: maps[p].curves[side],
    })),
  );
  const mismatch = (message: string): Error => new RanktrainError('shape-mismatch', message);

  const edges = sides.map((own): Edge => {
    const length = distance(own.curve(0), own.curve(1));
    const twins = sides.flatMap((other) => {
      if (other === own) return [];
      const [same, reversed] = [other.ends, other.ends.toReversed()].map(
        (ends) => String(ends) === String(own.ends),
      );
      const gap = Math.max(
        ...[0.21, 0.5, 0.83].map((t) => distance(own.curve(t), other.curve(reversed ? 1 - t : t))),
      );
      if ((same || reversed) && gap <= near)
        return [{ patch: other.patch, side: other.side, reversed }];
      const touching =
        other.patch !== own.patch &&
        [0.3, 0.5, 0.7].every(
          (t) => maps[other.patch].distanceTo(other.side, own.curve(t)) < thinnestHole * length,
        );
      if (touching)
        throw mismatch(
          `${nameOf(own)} and ${nameOf(other)} do not meet: they must share both ends, and the same curve at the same pace`,
        );
      return [];
    });
    if (twins.length > 1) throw mismatch(`${nameOf(own)} is shared by more than two patches`);
    const conditions = Object.keys(own.given).filter((key) => key !== 'curve' && key !== 'centre');
    if (twins.length > 0 && conditions.length > 0)
      throw mismatch(`${nameOf(own)} is inside the domain, so it can have no ${conditions[0]}`);
    return {
      patch: own.patch,
      side: own.side,
      name: nameOf(own),
      given: own.given,
      twin: twins.at(0),
    };
  });

  const reached = new Set([0]);
  for (const p of reached)
    for (const { patch, twin } of edges) if (patch === p && twin) reached.add(twin.patch);
  const apart = range(0, patches.length).find((p) => !reached.has(p));
  if (apart !== undefined)
    throw mismatch(
      `the sides of patches[${apart}] do not meet those of the patches joined to patches[0]`,
    );
  return { maps, edges, vertices };
}
