import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { boxMesh, integrate, interpolate, scalarSpace, vectorSpace } from '../index.js';
import { outlines } from './contours.js';
import { fromGmsh, toSvg, toVtu } from './index.js';

const fixture = (name: string) =>
  readFileSync(new URL(`../../fixtures/${name}`, import.meta.url), 'utf8');
const file = (nodes: string[], elements: string[]) =>
  [
    '$MeshFormat',
    '2.2 0 8',
    '$EndMeshFormat',
    '$Nodes',
    nodes.length,
    ...nodes,
    '$EndNodes',
    '$Elements',
    elements.length,
    ...elements,
    '$EndElements',
  ].join('\n');
const square = ['10 0 5 0', '70 1 5 0', '30 1 5 1', '40 0 5 1', '99 7 7 7', '50 2 5 0'];

describe('fromGmsh', () => {
  const mesh = fromGmsh(fixture('plate-4.1.msh'));

  it('reads both formats alike, with their physical groups', () => {
    expect(fromGmsh(fixture('plate-2.2.msh'))).toEqual(mesh);
    expect([Object.keys(mesh.boundaries).sort(), Object.keys(mesh.regions).sort()]).toEqual([
      ['cold end', 'hole'],
      ['9', 'plate'],
    ]);
    const sides = mesh.boundaries.hole.length / 2;
    expect(integrate(mesh, () => 1, { region: '9' })).toBeCloseTo(
      2 - 0.02 * sides * Math.sin((2 * Math.PI) / sides),
      12,
    );
    expect(integrate(mesh, ({ normal }) => normal[0], { boundary: 'cold end' })).toBeCloseTo(1, 12);
  });

  it('reads a file as Windows saves it', () => {
    const text = `\uFEFF$Comments\n$Nodes\n$EndComments\n\n${fixture('plate-4.1.msh')}`.replaceAll(
      '\n',
      ' \r\n',
    );
    expect(fromGmsh(Buffer.from(text, 'utf16le'))).toEqual(mesh);
  });

  it('takes gaps, unused nodes, clockwise and mixed cells, and another plane', () => {
    const read = fromGmsh(
      file(square, ['3 3 2 1 1 10 40 30 70', '8 2 0 70 50 30', '9 1 2 4 4 50 30']),
    );
    expect([read.vertexCount, read.cellCount, integrate(read, () => 1)]).toEqual([
      5,
      3,
      expect.closeTo(1.5, 12),
    ]);
    expect(integrate(read, () => 1, { boundary: '4' })).toBeCloseTo(Math.SQRT2, 12);
  });

  it.each([
    [
      file(square, ['1 2 0 10 70 30', '17 2 0 10 70 50']),
      'element 17 on line 16, near (1, 0), is degenerate',
    ],
    [file(square, ['1 2 0 10 70 31']), 'line 15: element 1 uses node 31'],
    [file(square, ['1 6 0 10 70 30 40 99 50']), 'has type 6'],
    [
      file(square, ['1 2 0 10 70 30', '2 1 2 4 4 10 50']),
      'element 2 is in a physical group, but is not a side',
    ],
    [file(square, ['1 1 0 10 70', '2 1 0 70 30']), 'Physical Surface may be missing'],
    [file(['1 0,5 0 0'], []), 'line 6: expected a node: its tag, x, y and z, got "1 0,5 0 0"'],
    [file(square, []).replace('\n6\n', '\n999999999999\n'), 'line 12: expected a node'],
    [fixture('plate-4.1.msh').slice(0, -14), 'the file ends before $EndElements'],
    [Buffer.from('$MeshFormat\n4.1 1 8\n\x01\0\0\0\n'), 'the mesh is binary'],
    ['$MeshFormat\n4 0 8\n', 'format "4" is not read'],
    [fixture('plate.geo'), 'not a Gmsh mesh'],
  ])('names the fault of a bad file (%#)', (content, message) =>
    expect(() => fromGmsh(content)).toThrow(message),
  );
});

describe('pictures and VTU', () => {
  it('outlines enclose the area above a level, holes excepted', () => {
    const mesh = fromGmsh(fixture('plate-4.1.msh'));
    const x = Float64Array.from(mesh.cells, (v) => mesh.points[2 * v]);
    const area = outlines(mesh, x, 0.25).flatMap((loop) =>
      loop.map(
        (p, i) =>
          (p[0] * loop.at(i + 1 - loop.length)![1] - p[1] * loop.at(i + 1 - loop.length)![0]) / 2,
      ),
    );
    expect(area.reduce((a, b) => a + b)).toBeCloseTo(integrate(mesh, () => 1) - 0.25, 12);
  });

  it.each([[[4]], [[2, 2]]])(
    'a title stays text, and a constant field has a scale, on %j cells',
    (divisions) => {
      const svg = toSvg(
        interpolate(scalarSpace(boxMesh(divisions)), () => 0),
        { title: '<script>&' },
      );
      expect(svg).toContain('&#60;script&#62;&#38;');
      expect(svg).not.toMatch(/NaN|Infinity|<script/);
    },
  );

  it('VTU holds every field on quadratic cells, with vectors padded', () => {
    const mesh = boxMesh([1, 1]);
    const text = toVtu(mesh, {
      'a "b"': interpolate(scalarSpace(mesh), ([x]) => x / 3),
      square: interpolate(scalarSpace(mesh, 'P2'), ([x]) => x * x),
      flux: interpolate(vectorSpace(mesh, 'RT0'), () => [1, 2]),
    });
    const array = (name: string) =>
      new RegExp(`Name="${name}"[^>]*>([^<]*)`).exec(text)![1].trim().split(/\s+/).map(Number);
    const x = array('Points').filter((_, i) => i % 3 === 0);
    expect(array('types')).toEqual([22, 22]);
    expect(array('square')).toEqual(x.map((t) => t * t));
    expect(array('a &#34;b&#34;')).toEqual(x.map((t) => expect.closeTo(t / 3, 15)));
    expect(array('flux')).toEqual([1, 2, 0, 1, 2, 0].map((c) => expect.closeTo(c, 14)));
  });
});
