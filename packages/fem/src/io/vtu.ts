import { invalid, isRecord } from '@ranktrain/core/authoring';
import { Markup, markup } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { CellType } from '../mesh/cells.js';
import { checkMesh, type Mesh } from '../mesh/mesh.js';
import { transfer, widthOfValues } from '../spaces/evaluation.js';
import {
  checkField,
  degreeOf,
  type Field,
  lagrangeOn,
  nodePoints,
  scalarSpace,
  unknownsPerCell,
  vectorSpace,
} from '../spaces/space.js';

/** VTK's numbers for the linear and the quadratic cell of each shape. */
const vtkTypes: Readonly<Record<CellType, readonly [number, number]>> = {
  interval: [3, 21],
  triangle: [5, 22],
  quadrilateral: [9, 28],
  tetrahedron: [10, 24],
  hexahedron: [12, 29],
};

/** Text without the characters that XML cannot hold. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ');

/** Rows of `width` numbers, padded with zeros to `padded`. */
function dataArray(
  name: string,
  data: Float64Array | Int32Array,
  width = 1,
  padded = width,
): Markup {
  const tail = ' 0'.repeat(padded - width);
  const rows = range(0, data.length / width).map(
    (i) => data.subarray(i * width, (i + 1) * width).join(' ') + tail,
  );
  const type = data instanceof Int32Array ? 'Int32' : 'Float64';
  const components = padded > 1 && markup` NumberOfComponents="${padded}"`;
  return markup`<DataArray type="${type}" Name="${printable(name)}"${components} format="ascii">\n${new Markup(rows.join('\n'))}\n</DataArray>\n`;
}

/**
 * A mesh and its fields as the text of a `.vtu` file for ParaView, with all digits.
 *
 * Cells are quadratic if any field is. P0 fields are cell data, and so are RT0 fields, by their
 * values at the centres. Vectors in fewer dimensions are padded to three components.
 *
 * @example
 * writeFileSync('plate.vtu', toVtu(mesh, { mean, variance }));
 */
export function toVtu(mesh: Mesh, fields: Readonly<Record<string, Field>> = {}): string {
  checkMesh('mesh', mesh);
  if (!isRecord(fields)) throw invalid('fields', 'fields by name', fields);
  for (const [name, field] of Object.entries(fields)) checkField(`fields.${name}`, field);
  const degree = Object.values(fields).some(({ space }) => degreeOf(space) === 2) ? 2 : 1;
  const nodes = scalarSpace(mesh, lagrangeOn(mesh, degree));

  const [pointData, cellData]: Markup[][] = [[], []];
  for (const [name, field] of Object.entries(fields)) {
    const { space } = field;
    const [onCells, width] = [space.element.endsWith('0'), widthOfValues(space)];
    const element = onCells ? 'P0' : lagrangeOn(mesh, degree);
    const ready = space.element === element && space.mesh.cells === mesh.cells;
    const { values } = ready ? field : transfer(field, vectorSpace(mesh, element, width));
    const padded = space.kind === 'vector' && width === mesh.dimension ? 3 : width;
    (onCells ? cellData : pointData).push(dataArray(name, values, width, padded));
  }

  const offsets = new Int32Array(mesh.cellCount).map(
    (_, cell) => (cell + 1) * unknownsPerCell(nodes),
  );
  const types = new Int32Array(mesh.cellCount).fill(vtkTypes[mesh.cellType][degree - 1]);
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">
<UnstructuredGrid>
<Piece NumberOfPoints="${nodes.size}" NumberOfCells="${mesh.cellCount}">
<Points>
${dataArray('Points', nodePoints(nodes), mesh.dimension, 3)}</Points>
<Cells>
${dataArray('connectivity', nodes.cellUnknowns)}${dataArray('offsets', offsets)}${dataArray('types', types)}</Cells>
<PointData>
${pointData}</PointData>
<CellData>
${cellData}</CellData>
</Piece>
</UnstructuredGrid>
</VTKFile>
`.source;
}
