// Fields of a patch space on a plain mesh, for ParaView.
import { checkInteger, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { createMesh, type Field, scalarSpace, vectorSpace } from '@ranktrain/fem';
import { toVtu as meshToVtu } from '@ranktrain/fem/io';
import { range } from '@ranktrain/linalg/ndarray';
import { entries, type RealTrain } from '@ranktrain/tt';
import type { Domain } from './domain.js';
import { indexOf } from './layout.js';
import { sideCorners } from './patch.js';
import { inSpace } from './relayout.js';
import { checkSpace, domainOfSpace, type PatchSpace } from './space.js';

/** The text of more nodes would near the longest string that JavaScript can hold. */
const maxNodes = 2 ** 20;

/** For node (i, j) of patch p, at (pn + i)n + j: its first copy. */
function firstCopies({ maps, edges, vertices }: Domain, n: number): Int32Array {
  const firsts = new Int32Array(maps.length * n * n).map((_, at) => at);
  const corners = [0, (n - 1) * n, n * n - 1, n - 1];
  const onSide = (patch: number, side: number, k: number): number => {
    const [from, to] = sideCorners[side].map((corner) => corners[corner]);
    return patch * n * n + from + (k * (to - from)) / (n - 1);
  };
  for (const { patch, side, twin } of edges) {
    for (let k = 1; twin && k < n - 1; k++) {
      const own = onSide(patch, side, k);
      firsts[own] = Math.min(own, onSide(twin.patch, twin.side, twin.reversed ? n - 1 - k : k));
    }
  }
  const nodeAt = (corner: number): number => (corner >> 2) * n * n + corners[corner & 3];
  vertices.forEach((first, corner) => (firsts[nodeAt(corner)] = nodeAt(first)));
  return firsts;
}

/**
 * Fields as the text of a `.vtu` file for ParaView, on one mesh in which shared nodes appear once.
 *
 * @param fields - By name: a train, or a pair of them for a vector. One that is `undefined` is left out.
 * @param options - With fewer `bits` than the space has, only 2^bits of the nodes along each side are written.
 * @throws RanktrainError if that makes more than 2²⁰ nodes.
 * @example
 * writeFileSync('flow.vtu', toVtu(space, { velocity: flow.velocity, pressure: flow.pressure }));
 */
export function toVtu(
  space: PatchSpace,
  fields: Readonly<Record<string, RealTrain | readonly RealTrain[] | undefined>> = {},
  options: { readonly bits?: number } = {},
): string {
  checkSpace(space);
  if (!isRecord(fields) || 'cores' in fields)
    throw invalid('fields', 'trains by name, as in { u }', fields);
  checkOptions(options, ['bits']);
  const [domain, bits] = [
    domainOfSpace(space),
    checkInteger('bits', options.bits ?? space.bits, 1, space.bits),
  ];
  const [n, last] = [2 ** bits, 2 ** space.bits - 1];
  const mostBits = Math.floor(Math.log2(maxNodes / domain.maps.length) / 2);
  if (bits > mostBits)
    throw invalid('bits', `at most ${mostBits}, for a file of up to 2^20 nodes`, bits, 'too-large');

  const firsts = firstCopies(domain, n);
  const [numbers, modes] = [new Int32Array(firsts.length), space.shape.length];
  const kept = firsts.filter((first, at) => first === at);
  const [points, indices] = [
    new Float64Array(2 * kept.length),
    new Int32Array(modes * kept.length),
  ];
  kept.forEach((at, number) => {
    const patch = Math.floor(at / n ** 2);
    const [i, j] = [Math.floor(at / n) % n, at % n].map((k) => Math.round((k * last) / (n - 1)));
    numbers[at] = number;
    points.set(domain.maps[patch].at(i / last, j / last), 2 * number);
    indices.set(indexOf(space, [i, j], patch), modes * number);
  });
  const cells = range(0, firsts.length)
    .filter((at) => at % n < n - 1 && Math.floor(at / n) % n < n - 1)
    .map((at) => [at, at + n, at + n + 1, at + 1].map((node) => numbers[firsts[node]]));
  const mesh = createMesh({ points, cells, cellType: 'quadrilateral' });

  function valuesOf(place: string, train: RealTrain): Float64Array {
    return entries(inSpace(space, train, place), indices);
  }
  function fieldOf(place: string, given: RealTrain | readonly RealTrain[]): Field {
    if (!Array.isArray(given))
      return { space: scalarSpace(mesh), values: valuesOf(place, given as RealTrain) };
    if (given.length !== 2) throw invalid(place, 'a train, or two for a vector', given.length);
    const parts = (given as RealTrain[]).map((part, k) => valuesOf(`${place}[${k}]`, part));
    return { space: vectorSpace(mesh), values: points.map((_, at) => parts[at & 1][at >> 1]) };
  }
  return meshToVtu(
    mesh,
    Object.fromEntries(
      Object.entries(fields).flatMap(([name, given]) =>
        given === undefined ? [] : [[name, fieldOf(`fields.${name}`, given)]],
      ),
    ),
  );
}
