import { checkFinite, checkOptions, invalid } from '@ranktrain/core/authoring';
import { type Markup, markup } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { referenceCells } from '../mesh/cells.js';
import { boundingBox, cornersOf, type Mesh, type Point } from '../mesh/mesh.js';
import { numberEntities } from '../mesh/topology.js';
import { refineUniformly } from '../refinement/uniform.js';
import { transfer, widthOfValues } from '../spaces/evaluation.js';
import { checkField, degreeOf, type Field, lagrangeOn, vectorSpace } from '../spaces/space.js';
import { outlines } from './contours.js';
import { printable } from './vtu.js';

/** Options of {@link toSvg}. */
export interface SvgOptions {
  /** Text above the picture. */
  readonly title?: string;
  /** The least and greatest value that the scale must hold. @defaultValue those of the field */
  readonly range?: readonly [number, number];
  /** Whether to draw the edges of the cells. @defaultValue false */
  readonly edges?: boolean;
}

/** The left margin, in pixels. */
const left = 16;
/** The top margin, which holds the title. */
const top = 36;
/** The longer side of the plot. */
const longest = 420;

/** Colours of rising lightness, which keep their order in grey. */
const palette = [
  [46, 18, 94],
  [52, 84, 150],
  [34, 144, 146],
  [104, 196, 98],
  [250, 232, 80],
];

function colourAt(t: number): string {
  const i = Math.min(palette.length - 2, Math.floor(t * (palette.length - 1)));
  const s = t * (palette.length - 1) - i;
  return `rgb(${palette[i].map((c, a) => Math.round(c + s * (palette[i + 1][a] - c))).join()})`;
}

/** Round numbers, at most about `count` steps apart in all, that enclose an interval. */
function ticks(low: number, high: number, count: number): number[] {
  const size = Math.max(Math.abs(low), Math.abs(high)) || 1;
  const rough = (high - low > 1e-10 * size ? high - low : size) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((c) => c * unit >= rough) ?? 10);
  const first = Math.floor(low / step + 1e-6);
  return range(first, Math.max(first + 1, Math.ceil(high / step - 1e-6)) + 1).map((i) =>
    Number((i * step).toPrecision(13)),
  );
}

const pixels = (x: number): string => String(Math.round(10 * x) / 10);
const pathOf = (lines: Point[][], end = ''): string =>
  lines.map((line) => `M${line.map((x) => x.map(pixels).join(' ')).join(' ')}${end}`).join('');

function label(x: number, y: number, value: number, scale: number[], anchor: string): Markup {
  const size = Math.max(...scale.map(Math.abs));
  const text = value !== 0 && (size < 1e-3 || size >= 1e6) ? value.toExponential() : String(value);
  return markup`<text x="${pixels(x)}" y="${pixels(y + 4)}" text-anchor="${anchor}">${text.replaceAll('-', '−').replace('+', '')}</text>`;
}

/** Curved functions are drawn on about this many cells, which look smooth at the picture's size. */
const drawnCells = 4000;

/** A field, or a vector's length, at each corner of each cell of a mesh that is fine enough to show it. */
function sampled(field: Field): { mesh: Mesh; values: Float64Array } {
  const { space } = field;
  const [onCells, m] = [space.element.endsWith('0'), widthOfValues(space)];
  const curved = !onCells && (space.element !== 'P1' || m > 1);
  const wanted = Math.floor(Math.log2(drawnCells / space.mesh.cellCount) / 2);
  const mesh = curved
    ? refineUniformly(space.mesh, Math.max(degreeOf(space) - 1, wanted))
    : space.mesh;
  const element = onCells ? 'P0' : lagrangeOn(mesh, 1);
  const { values } =
    mesh === space.mesh && element === space.element
      ? field
      : transfer(field, vectorSpace(mesh, element, m));
  const at = (node: number): number =>
    m === 1 ? values[node] : Math.hypot(...values.subarray(node * m, (node + 1) * m));
  return {
    mesh,
    values: Float64Array.from(mesh.cells, (v, i) =>
      at(onCells ? Math.floor(i / cornersOf(mesh)) : v),
    ),
  };
}

interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly parts: Markup[];
}

function drawCurve(mesh: Mesh, values: Float64Array, [low, high]: readonly number[]): Drawing {
  const { min, max } = boundingBox(mesh);
  const [xs, ys, margin, height] = [ticks(min[0], max[0], 6), ticks(low, high, 8), 72, 260];
  const share = (scale: number[], value: number): number =>
    (value - scale[0]) / (scale[scale.length - 1] - scale[0]);
  const [X, Y] = [
    (x: number) => margin + longest * share(xs, x),
    (y: number) => top + height * (1 - share(ys, y)),
  ];
  const segments = range(0, mesh.cellCount).map((cell) =>
    [2 * cell, 2 * cell + 1].map((at) => [X(mesh.points[mesh.cells[at]]), Y(values[at])]),
  );
  const parts = [
    markup`<path stroke="#d5dae1" d="${pathOf(
      ys.map((y) => [
        [margin, Y(y)],
        [margin + longest, Y(y)],
      ]),
    )}"/>`,
    ...ys.map((y) => label(margin - 8, Y(y), y, ys, 'end')),
    ...xs.map((x) => label(X(x), top + height + 14, x, xs, 'middle')),
    markup`<path stroke="${colourAt(0.25)}" stroke-width="2" stroke-linecap="round" d="${pathOf(segments)}"/>`,
  ];
  return { width: margin + longest + 28, height: top + height + 32, parts };
}

function drawBands(
  mesh: Mesh,
  values: Float64Array,
  [low, high]: readonly number[],
  grid?: Mesh,
): Drawing {
  const { min, max } = boundingBox(mesh);
  const zoom = longest / Math.max(max[0] - min[0], max[1] - min[1]);
  const place = ([x, y]: Point): Point => [left + zoom * (x - min[0]), top + zoom * (max[1] - y)];
  const shape = (level: number): string =>
    pathOf(
      outlines(mesh, values, level).map((loop) => loop.map(place)),
      'z',
    );
  const levels = ticks(low, high, 24);
  const [bands, bar, height] = [
    levels.length - 1,
    left + zoom * (max[0] - min[0]) + 16,
    Math.max(180, zoom * (max[1] - min[1])),
  ];
  const Y = (i: number): number => top + height * (1 - i / bands);

  // Each band is painted over those below it, so that no seam shows.
  const parts = range(0, bands).map((i) => {
    const [fill, level] = [colourAt(i / Math.max(1, bands - 1)), i === 0 ? -Infinity : levels[i]];
    const swatch = `M${pixels(bar)} ${top}h14V${pixels(Y(i))}h-14z`;
    return markup`<path fill="${fill}" d="${shape(level)}${swatch}"/>`;
  });
  const [first, last] = [levels[0], levels[bands]];
  const marks = ticks(first, last, 8).filter((mark) => mark >= first && mark <= last);
  parts.push(
    ...marks.map((mark) =>
      label(bar + 20, Y((bands * (mark - first)) / (last - first)), mark, levels, 'start'),
    ),
  );
  if (grid) {
    const { vertices, count } = numberEntities(grid, referenceCells[grid.cellType].edges).sets;
    const lines = range(0, count).map((e) =>
      vertices
        .slice(2 * e, 2 * e + 2)
        .map((v) => place([grid.points[2 * v], grid.points[2 * v + 1]])),
    );
    parts.push(
      markup`<path stroke="white" stroke-opacity=".6" stroke-width=".4" d="${pathOf(lines)}"/>`,
    );
  }
  const widest = Math.max(...levels.map((level) => String(level).length));
  return { width: bar + 28 + 7.5 * Math.max(6, widest), height: top + height + 16, parts };
}

/**
 * A field as the text of an SVG picture: a curve on an interval, or filled contours with a colour
 * bar in the plane. A vector is shown by its length. For three dimensions use {@link toVtu}.
 */
export function toSvg(field: Field, options: SvgOptions = {}): string {
  checkField('field', field);
  checkOptions(options, ['title', 'range', 'edges']);
  const { title = '', range: given, edges = false } = options;
  if (typeof title !== 'string') throw invalid('title', 'text', title);
  if (given && !(checkFinite('range[0]', given[0]) < checkFinite('range[1]', given[1]))) {
    throw invalid('range', 'two rising numbers', given);
  }
  if (field.space.mesh.dimension === 3)
    throw invalid('field', 'one or two dimensions (toVtu takes three)', 3);
  const { mesh, values } = sampled(field);
  const span = given ?? [
    values.reduce((a, b) => Math.min(a, b)),
    values.reduce((a, b) => Math.max(a, b)),
  ];
  const drawing =
    mesh.dimension === 1
      ? drawCurve(mesh, values, span)
      : drawBands(mesh, values, span, edges ? field.space.mesh : undefined);
  const [width, height] = [
    Math.ceil(Math.max(drawing.width, 2 * left + 8 * title.length)),
    Math.ceil(drawing.height),
  ];
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="system-ui, sans-serif" font-size="12" fill="#1c2430">
<title>${printable(title)}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="${left}" y="22" font-size="14" font-weight="600">${printable(title)}</text>
${drawing.parts.map((part) => markup`${part}\n`)}</svg>
`.source;
}
