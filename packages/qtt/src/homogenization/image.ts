import type { RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkFinite,
  checkInteger,
  checkOptions,
  checkShape,
  invalid,
} from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { allocate, view } from '@ranktrain/core/ndarray';
import { permuteAxes, range } from '@ranktrain/linalg/ndarray';
import { fromDense, type RoundOptions, toDense } from '@ranktrain/tt';
import type { Field, FieldResult } from '../grid/field.js';
import { type BitOrder, bitsInOrder, createGrid, type Grid } from '../grid/grid.js';

/** Refuses anything but a real array of two or three axes. */
export function checkAxes(image: RealArray): void {
  checkArray('image', image);
  if (
    image.shape.length < 2 ||
    image.shape.length > 3 ||
    image.data.length !== image.shape.reduce((a, b) => a * b)
  )
    throw invalid(
      'image.shape',
      'two or three axes of real numbers',
      image.shape,
      'shape-mismatch',
    );
}

/** Refuses anything but a real array of two or three axes, with values from 0 to 1. */
export function checkImage(image: RealArray): void {
  checkAxes(image);
  const at = image.data.findIndex((value) => !(value >= 0 && value <= 1));
  if (at >= 0)
    throw invalid(
      `image at (${unravel(at, image.shape).join(', ')})`,
      '1 for phase A or 0 for phase B',
      image.data[at],
    );
}

/** The pixels along each axis. */
export const shapeOf = (image: RealArray | Field): number[] =>
  'grid' in image ? image.grid.bits.map((bits) => 2 ** bits) : image.shape;

/** Whether an image has a train: each side is a power of two, and at least 4. */
export const isQuantizable = ({ shape }: RealArray): boolean =>
  shape.every((n) => n >= 4 && Number.isInteger(Math.log2(n)));

/** The periodic cell of square pixels, whose longest side has length 1. */
export function cellOf(bits: number[], order: BitOrder): Grid {
  return createGrid({ bits, order, max: bits.map((count) => 2 ** (count - Math.max(...bits))) });
}

/** For each bit of a train, its place among the bits of a row-major array. */
function places(grid: Grid): number[] {
  return bitsInOrder(grid).map(({ axis, level }) =>
    grid.bits.slice(0, axis).reduce((a, b) => a + b, level),
  );
}

/** An image as a field, by TT-SVD. It reads every pixel. */
export function compressImage(
  image: RealArray,
  options: RoundOptions & { readonly order?: BitOrder } = {},
): FieldResult<'float64'> {
  checkImage(image);
  checkOptions(options, ['order', 'tolerance', 'maxRank']);
  if (!isQuantizable(image))
    throw invalid(
      'image.shape',
      'powers of two of at least 4, for a train',
      image.shape,
      'shape-mismatch',
    );
  const { order = 'interleaved', ...limits } = options;
  const grid = cellOf(image.shape.map(Math.log2), order);
  const axes = places(grid);
  return {
    grid,
    ...fromDense(
      view(
        permuteAxes(
          view(
            image,
            axes.map(() => 2),
          ),
          axes,
        ),
        grid.shape,
      ),
      limits,
    ),
  };
}

/** The array (…axes, components) of a train on `grid`, which may have a last mode of components. */
export function expandImage({ grid, train }: Field<'float64'>): RealArray {
  const axes = places(grid);
  const dense = view(toDense(train), [...axes.map(() => 2), -1]);
  return view(permuteAxes(dense, [...axes.map((_, bit) => axes.indexOf(bit)), axes.length]), [
    ...grid.bits.map((bits) => 2 ** bits),
    -1,
  ]);
}

/** A periodic Voronoi microstructure. */
export interface VoronoiSpec {
  /** Two or three sizes. */
  readonly shape: readonly number[];
  /** The number of grains. */
  readonly sites: number;
  /** The chance that a grain is of phase B. */
  readonly fractionB: number;
  /** The first state of the generator s ← 48271s mod (2³¹ − 1). @defaultValue 1 */
  readonly seed?: number;
}

/** The image of random grains on the unit torus. Each site draws its coordinates, then its phase. */
export function voronoiImage(spec: VoronoiSpec): RealArray {
  checkOptions(spec, ['shape', 'sites', 'fractionB', 'seed'], 'field');
  checkShape('shape', spec.shape);
  const [image, fraction, modulus] = [
    allocate([...spec.shape]),
    checkFinite('fractionB', spec.fractionB),
    2 ** 31 - 1,
  ];
  checkImage(image);
  let state = checkInteger('seed', spec.seed ?? 1, 1, modulus - 1);
  const draw = (): number => (state = (48271 * state) % modulus) / modulus;
  const nearest = image.data.map(() => Infinity);
  range(0, checkInteger('sites', spec.sites, 1)).forEach(() => {
    const gaps = spec.shape.map((n) => {
      const centre = draw();
      return new Float64Array(n).map(
        (_, g) => Math.min(Math.abs(g / n - centre), 1 - Math.abs(g / n - centre)) ** 2,
      );
    });
    const [phase, [slabs, rows, columns]] = [
      Number(draw() >= fraction),
      gaps.length === 3 ? gaps : [[0], ...gaps],
    ];
    let at = 0;
    for (const slab of slabs) {
      for (const row of rows) {
        for (let j = 0; j < columns.length; j++, at++) {
          if (slab + row + columns[j] >= nearest[at]) continue;
          nearest[at] = slab + row + columns[j];
          image.data[at] = phase;
        }
      }
    }
  });
  return image;
}
