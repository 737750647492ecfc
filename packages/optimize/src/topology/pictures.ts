// Designs as files.
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { markup } from '@ranktrain/core/internal';
import type { Field } from '@ranktrain/fem';
import { checkField, facetsOf, printable, selectFacets } from '@ranktrain/fem/internal';
import { type SvgOptions, toSvg, toVtu } from '@ranktrain/fem/io';
import { range } from '@ranktrain/linalg/ndarray';
import { vertexPoint } from '../random-data/nodal.js';
import type { AssessedDesign } from './assess.js';
import { areaVector, between, clip, type Corner, dot } from './mechanics/polygons.js';

function designOf(result: AssessedDesign): Field<'scalar'> {
  if (!isRecord(result)) throw invalid('result', 'an optimised or assessed design', result);
  checkField('result.design', result.design);
  return result.design;
}

/** A design with its mean displacement and its stress, as the text of a `.vtu` file for ParaView. */
export function designToVtu(result: AssessedDesign): string {
  const design = designOf(result);
  const { displacement, stress, meanCompliance } = result;
  const solved = Number.isNaN(meanCompliance) ? undefined : { displacement, stress };
  return toVtu(design.space.mesh, { design, ...solved });
}

/** The polygons that bound φ ≥ ½ in space. */
function surfaceOf({ space: { mesh }, values: φ }: Field<'scalar'>): Corner[][] {
  const corner = (v: number): Corner => [...vertexPoint(mesh, v), φ[v] - 0.5];
  const { vertices } = facetsOf(mesh).sets;
  const caps = Array.from(selectFacets(mesh), (f) =>
    clip(vertices.slice(3 * f, 3 * f + 3).map(corner), (p) => p[3]),
  );
  const cuts = range(0, mesh.cellCount).map((cell) => {
    const corners = Array.from(mesh.cells.subarray(4 * cell, 4 * cell + 4), corner);
    const [inside, outside] = [corners.filter((p) => p[3] >= 0), corners.filter((p) => p[3] < 0)];
    // Going back along the second corner's edges keeps a quadrilateral from crossing itself.
    return inside.flatMap((p, i) =>
      (i === 1 ? outside.toReversed() : outside).map((q) => between(p, q, p[3] / (p[3] - q[3]))),
    );
  });
  return [...caps, ...cuts].filter(({ length }) => length >= 3);
}

/** The picture's axes and the direction to the eye, with the third coordinate upward. */
const [across, down, eye] = [
  [0.866, 0.5, 0],
  [0.211, -0.366, -0.906],
  [0.453, -0.785, 0.423],
];
const light = [0.25, -0.5, 0.83];

function solidToSvg(design: Field<'scalar'>, title: string): string {
  const { mesh } = design.space;
  const [[left, right], [top, bottom]] = [across, down].map((axis) =>
    range(0, mesh.vertexCount)
      .map((v) => dot(axis, vertexPoint(mesh, v)))
      .reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]),
  );
  const zoom = 420 / Math.max(right - left, bottom - top);
  const faces = surfaceOf(design)
    .map((polygon) => {
      const n = areaVector(polygon, 3);
      const facing = (Math.sign(dot(n, eye)) * dot(n, light)) / Math.hypot(...n) || 0;
      const pixels = polygon.map((p) =>
        [16 + zoom * (dot(across, p) - left), 36 + zoom * (dot(down, p) - top)].map((x) =>
          x.toFixed(1),
        ),
      );
      return {
        nearness: polygon.reduce((sum, p) => sum + dot(eye, p), 0) / polygon.length,
        path: markup`<path color="hsl(212 45% ${Math.round(44 + 32 * facing)}%)" d="M${pixels.flat().join(' ')}z"/>\n`,
      };
    })
    .sort((a, b) => a.nearness - b.nearness);
  const width = Math.ceil(32 + Math.max(zoom * (right - left), 8 * title.length));
  const height = Math.ceil(52 + zoom * (bottom - top));
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">
<title>${printable(title)}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="22" font-family="system-ui, sans-serif" font-size="14" font-weight="600" fill="#1c2430">${printable(title)}</text>
<g fill="currentColor" stroke="currentColor" stroke-width=".6" stroke-linejoin="round">
${faces.map(({ path }) => path)}</g>
</svg>
`.source;
}

/** A design as the text of an SVG picture: φ in the plane, or the shaded solid φ ≥ ½ in space. */
export function designToSvg(
  result: AssessedDesign,
  options: Pick<SvgOptions, 'title' | 'edges'> = {},
): string {
  const design = designOf(result);
  const plane = design.space.mesh.dimension === 2;
  checkOptions(options, plane ? ['title', 'edges'] : ['title']);
  if (plane) return toSvg(design, { ...options, range: [0, 1] });
  const { title = '' } = options;
  if (typeof title !== 'string') throw invalid('title', 'text', title);
  return solidToSvg(design, title);
}
