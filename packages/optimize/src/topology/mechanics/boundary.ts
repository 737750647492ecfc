// Supports and loads on one mesh.
import { RanktrainError } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import type { Box, Mesh } from '@ranktrain/fem';
import {
  boundingBox,
  connectedPieces,
  facetsOf,
  type Sampler,
  selectFacets,
  showPoint,
} from '@ranktrain/fem/internal';
import { hermitianEigen } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import { vertexPoint } from '../../random-data/nodal.js';
import { vectorOf } from '../../common/vectors.js';
import type { Patch, Support } from '../problem.js';
import { areaVector, clip, type Corner, dot, piecesOf } from './polygons.js';

const isBox = (patch: Patch): patch is Box => isRecord(patch);

const unit = (v: Corner): number[] => v.map((x) => x / Math.hypot(...v));

const axesOf = (d: number): number[][] =>
  range(0, d).map((a) => range(0, d).map((b) => +(a === b)));

function diameterOf(mesh: Mesh): number {
  const { min, max } = boundingBox(mesh);
  return Math.hypot(...max.map((end, a) => end - min[a]));
}

/** A facet of a patch. Its corners carry the values of its hat functions. */
interface Facet {
  readonly cell: number;
  readonly vertices: number[];
  /** Those of its vertices that lie in the patch. */
  readonly inside: number[];
  readonly normal: number[];
  /** The part of it that does. */
  readonly pieces: { size: number; centre: Corner }[];
}

/** A vertex within this share of the diameter of a box's wall is on it, but for rounding. */
const wallTolerance = 1e-9;
/** A smaller eigenvalue of a Gram matrix, beside its largest, counts as zero. */
const nullTolerance = 1e-12;

function facetsOn(mesh: Mesh, patch: Patch | undefined): Facet[] {
  if (patch === undefined) throw invalid('on', 'a name, names, a test or a box', patch);
  const [{ sets, sides, perCell }, d] = [facetsOf(mesh), mesh.dimension];
  const walls: ((p: Corner) => number)[] = [];
  if (isBox(patch)) {
    checkOptions(patch, ['min', 'max'], 'field');
    const [min, max] = [vectorOf('on.min', patch.min, d), vectorOf('on.max', patch.max, d)];
    const margin = wallTolerance * diameterOf(mesh);
    const snap = (gap: number): number => (Math.abs(gap) < margin ? 0 : gap);
    min.forEach((low, a) =>
      walls.push(
        (p) => snap(p[a] - low),
        (p) => snap(max[a] - p[a]),
      ),
    );
  }
  const hats = axesOf(d);
  return Array.from(selectFacets(mesh, isBox(patch) ? undefined : patch)).flatMap((f) => {
    const vertices = sets.vertices.slice(f * d, (f + 1) * d);
    const corners = vertices.map((v, i): Corner => [...vertexPoint(mesh, v), ...hats[i]]);
    const part = walls.reduce(clip, corners);
    if (part.length === 0) return [];
    return {
      cell: Math.floor(sides[2 * f] / perCell),
      vertices,
      inside: vertices.filter((_, i) => walls.every((wall) => wall(corners[i]) >= 0)),
      normal: unit(areaVector(corners, d)),
      pieces: piecesOf(part, d).filter(({ size }) => size > 0),
    };
  });
}

/** The integral over a patch of `profile` times each vertex's hat function. */
export function patchWeights(mesh: Mesh, patch: Patch, profile: Sampler): Float64Array {
  const [weights, d] = [new Float64Array(mesh.vertexCount), mesh.dimension];
  const facets = facetsOn(mesh, patch);
  if (facets.every(({ pieces }) => pieces.length === 0))
    throw invalid('on', `a part of the boundary with some ${d === 2 ? 'length' : 'area'}`, patch);
  for (const { cell, vertices, pieces } of facets) {
    for (const { size, centre } of pieces) {
      const force = size * profile(centre.slice(0, d), cell);
      vertices.forEach((v, i) => (weights[v] += force * centre[d + i]));
    }
  }
  return weights;
}

/** Facets that meet at under 30° stand for one curved wall, along which a vertex may slide. */
const smooth = Math.cos(Math.PI / 6);

/** For each vertex that a support holds, the unit directions in which it does. */
function heldBy(mesh: Mesh, support: Support): Map<number, number[][]> {
  checkOptions(support, ['on', 'fix'], 'field');
  const [{ on, fix = 'all' }, d] = [support, mesh.dimension];
  let given = axesOf(d);
  if (typeof fix === 'string') checkChoice('fix', fix, ['all', 'normal']);
  else given = [unit(Array.from(vectorOf('fix', fix, d)))];
  if (given[0].some(Number.isNaN)) throw invalid('fix', 'a direction', fix);

  const held = new Map<number, number[][]>();
  for (const { inside, normal, pieces } of facetsOn(mesh, on)) {
    if (fix === 'normal' && pieces.length === 0) continue;
    for (const v of inside) {
      const known = held.get(v) ?? [];
      held.set(v, fix === 'normal' ? known : given);
      if (fix !== 'normal') continue;
      const like = known.find((n) => Math.abs(dot(unit(n), normal)) > smooth);
      const sign = like ? Math.sign(dot(like, normal)) : 0;
      if (like) like.forEach((_, a) => (like[a] += sign * normal[a]));
      else known.push([...normal]);
    }
  }
  if (held.size === 0) throw invalid('on', 'a part of the boundary that holds a vertex', on);
  return new Map([...held].map(([v, directions]) => [v, directions.map(unit)]));
}

/** An orthonormal basis of the vectors of length n that are orthogonal to all `rows`. */
function nullSpace(rows: readonly Corner[], n: number): number[][] {
  const gram = allocate([n, n]);
  for (const row of rows)
    gram.data.forEach((_, at) => (gram.data[at] += row[Math.floor(at / n)] * row[at % n]));
  const { values, vectors } = hermitianEigen(gram);
  return range(0, n)
    .filter((j) => values[j] <= nullTolerance * values[n - 1])
    .map((j) => range(0, n).map((i) => vectors.data[i * n + j]));
}

function refuseRigidMotion(mesh: Mesh, held: readonly number[][][]): void {
  const [pieces, d, size] = [connectedPieces(mesh), mesh.dimension, diameterOf(mesh)];
  const planes = range(0, d === 2 ? 1 : 3).map((a) => [a, (a + 1) % d]);
  const rows = new Map(Array.from(new Set(pieces), (piece) => [piece, [] as Corner[]]));
  held.forEach((directions, v) => {
    const origin = vertexPoint(mesh, pieces[v]);
    const x = vertexPoint(mesh, v).map((end, a) => (end - origin[a]) / size);
    for (const n of directions)
      rows.get(pieces[v])?.push([...n, ...planes.map(([a, b]) => x[a] * n[b] - x[b] * n[a])]);
  });
  for (const [piece, list] of rows) {
    if (nullSpace(list, d + planes.length).length === 0) continue;
    const slides = nullSpace(
      list.map((row) => row.slice(0, d)),
      d,
    ).at(0);
    const motion = slides ? `slide along ${showPoint(slides.map((x) => +x.toFixed(6)))}` : 'turn';
    const message = `supports: the piece of the mesh at ${showPoint(vertexPoint(mesh, piece))} is free to ${motion}`;
    throw new RanktrainError('singular', message);
  }
}

/** For each vertex, an orthonormal basis of the directions in which it may move. */
export function freeDirections(mesh: Mesh, supports: readonly Support[]): number[][][] {
  const held = Array.from({ length: mesh.vertexCount }, (): number[][] => []);
  supports.forEach((support, s) => {
    for (const [v, directions] of within(`supports[${s}]`, () => heldBy(mesh, support)))
      held[v].push(...directions);
  });
  refuseRigidMotion(mesh, held);
  const axes = axesOf(mesh.dimension);
  return held.map((rows) => (rows.length === 0 ? axes : nullSpace(rows, mesh.dimension)));
}
