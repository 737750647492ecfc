import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';

const bitOrders: readonly BitOrder[] = ['grouped', 'interleaved', 'fused', 'mirrored'];

/**
 * How the bits of several axes become modes, from the most significant: axis after axis, level
 * after level, or with each level's bits in one mode. `'mirrored'` is `'grouped'` with the first axis
 * backwards, so that its fine bits need not carry what ties it to the others.
 */
export type BitOrder = 'grouped' | 'interleaved' | 'fused' | 'mirrored';

/**
 * Where the N nodes of an axis lie: at the left ends of N cells, at their centres, strictly inside
 * with N + 1 equal gaps, or from end to end.
 */
export type NodePlacement = 'left' | 'centres' | 'interior' | 'ends';

/** A uniform grid, as its user describes it. */
export interface GridSpec {
  /** From 1 to 60 for each axis, which has 2^bits nodes. A number gives one axis. */
  readonly bits: number | readonly number[];
  /** For all axes, or for each. @defaultValue 0 */
  readonly min?: number | readonly number[];
  /** For all axes, or for each. @defaultValue 1 */
  readonly max?: number | readonly number[];
  /** @defaultValue 'grouped' */
  readonly order?: BitOrder;
  /** @defaultValue 'left' */
  readonly nodes?: NodePlacement;
}

/** A uniform grid, with the shape of the trains on it. It is a plain value. */
export interface Grid extends Required<GridSpec> {
  readonly bits: number[];
  readonly min: number[];
  readonly max: number[];
  /** The mode sizes of a train on this grid. */
  readonly shape: number[];
}

/** One bit of a node's number. Level 0 is the most significant. */
export interface Bit {
  readonly axis: number;
  readonly level: number;
}

/** A fused mode has 2^axes entries, and an operator's the square of that. */
const maxFusedAxes = 10;

/** Whether an axis comes from its least significant bit. A single axis never does. */
export const isBackwards = ({ bits, order }: Pick<Grid, 'bits' | 'order'>, axis: number): boolean =>
  order === 'mirrored' && axis === 0 && bits.length > 1;

/** The bits of each mode, the slowest first. */
export function modesOf(grid: Pick<Grid, 'bits' | 'order'>): Bit[][] {
  const { bits, order } = grid;
  if (order === 'grouped' || order === 'mirrored')
    return bits.flatMap((count, axis) =>
      range(0, count).map((k) => [{ axis, level: isBackwards(grid, axis) ? count - 1 - k : k }]),
    );
  const levels = range(0, Math.max(...bits)).map((level) =>
    bits.flatMap((count, axis) => (level < count ? [{ axis, level }] : [])),
  );
  return order === 'fused' ? levels : levels.flat().map((bit) => [bit]);
}

/** All bits, as they come along a train. */
export const bitsInOrder = (grid: Grid): Bit[] => modesOf(grid).flat();

/**
 * The grid of a spec.
 *
 * @example
 * createGrid({ bits: [30, 30], min: -1, max: 1, order: 'interleaved' });
 */
export function createGrid(spec: GridSpec): Grid {
  checkOptions(spec, ['bits', 'min', 'max', 'order', 'nodes', 'shape'], 'field');
  const counts = typeof spec.bits === 'number' ? [spec.bits] : spec.bits;
  checkList('bits', counts, 1);
  const bits = counts.map((count) => checkInteger('bits', count, 1, 60));
  const perAxis = (place: string, given: number | readonly number[]): number[] => {
    const list = Array.isArray(given) ? given : bits.map(() => given);
    if (list.length !== bits.length)
      throw invalid(
        place,
        `a number, or one for each of ${bits.length} axes`,
        given,
        'shape-mismatch',
      );
    return list.map((value) => checkFinite(place, value));
  };
  const [min, max] = [perAxis('min', spec.min ?? 0), perAxis('max', spec.max ?? 1)];
  max.forEach((end, axis) => {
    if (!(end > min[axis] && end - min[axis] < Infinity))
      throw invalid('max', `a number above min = ${min[axis]}`, end);
  });
  const order = checkChoice('order', spec.order ?? 'grouped', bitOrders);
  const nodes = checkChoice('nodes', spec.nodes ?? 'left', ['left', 'centres', 'interior', 'ends']);
  if (order === 'fused' && bits.length > maxFusedAxes)
    throw invalid('bits', `at most ${maxFusedAxes} axes to fuse`, bits, 'too-large');
  return {
    bits,
    min,
    max,
    order,
    nodes,
    shape: modesOf({ bits, order }).map((mode) => 2 ** mode.length),
  };
}

/** Refuses anything but a grid. */
export function checkGrid(grid: Grid): void {
  if (!(isRecord(grid) && Array.isArray(grid.shape) && Array.isArray(grid.bits)))
    throw invalid('grid', 'a grid from createGrid', grid);
}

/** `axis`, if the grid has it. Only a grid of one axis has a default. */
export function checkAxis(grid: Grid, axis: number | undefined): number {
  checkGrid(grid);
  return checkInteger(
    'axis',
    axis ?? (grid.bits.length === 1 ? 0 : undefined),
    0,
    grid.bits.length - 1,
  );
}

/** The distance between neighbouring nodes. */
export function spacing({ bits, min, max, nodes }: Grid, axis: number): number {
  return (
    (max[axis] - min[axis]) /
    (2 ** bits[axis] + { left: 0, centres: 0, interior: 1, ends: -1 }[nodes])
  );
}

/** How many spacings the first node lies above `min`, and the last below `max`. */
export const insets: Record<NodePlacement, [number, number]> = {
  left: [0, 1],
  centres: [0.5, 0.5],
  interior: [1, 1],
  ends: [0, 0],
};

/** The coordinate of node 0. */
export const firstNode = (grid: Grid, axis: number): number =>
  grid.min[axis] + insets[grid.nodes][0] * spacing(grid, axis);
