import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tabulate } from '@ranktrain/testing';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { fromNpy, toNpy } from '@ranktrain/tt/io';
import { PNG } from 'pngjs';
import { describe, expect, it } from 'vitest';
import { phasesOf } from '../images/phases.js';
import { readLevels } from '../images/read.js';

// Four of ten rows are phase A, so layers lie across axis 0.
const layers = tabulate([10, 7], ([row]) => Number(row < 4));

function png(colours, options = {}, { shape: [height, width], data } = layers) {
  const channels = (options.bitDepth === 16 ? Uint16Array : Uint8Array).from(
    [...data].flatMap((phase) => colours[phase]),
  );
  return PNG.sync.write({ width, height, data: Buffer.from(channels.buffer) }, options);
}
const greys = (...levels) => levels.map((level) => [level, level, level, 255]);
const read = async (files, name, threshold) =>
  phasesOf(name, await readLevels(join(folderWith(files), name)), threshold, 2).image;

describe('an image', () => {
  it.each([
    ['0 and 255', png(greys(0, 255), { colorType: 0 })],
    ['bytes after its end', Buffer.concat([png(greys(0, 255)), Buffer.from('\r\nIEND\0')])],
    ['0 and 1', png(greys(0, 1), { colorType: 0 })],
    [
      '16 bits',
      png(
        [
          [300, 300, 300, 65535],
          [301, 301, 301, 65535],
        ],
        { colorType: 0, bitDepth: 16 },
      ),
    ],
    [
      'colours',
      png(
        [
          [0, 0, 255, 255],
          [255, 200, 0, 255],
        ],
        { colorType: 2 },
      ),
    ],
    [
      'transparency',
      png([
        [0, 0, 0, 255],
        [0, 0, 0, 0],
      ]),
    ],
    ['an array', toNpy({ ...layers, data: layers.data.map((phase) => 5 * phase - 2) })],
  ])('of %s gives the same phases', async (_, bytes) => {
    expect(await read({ a: bytes }, 'a')).toEqual(layers);
  });

  it('of slices is stacked by number, and a slice of another size is named', async () => {
    const [mixed, dark] = [png(greys(0, 255)), png(greys(0, 0))];
    const { shape, data } = await read({ 's10.png': mixed, 's9.PNG': dark, 'notes.txt': '' }, '.');
    expect([shape, data[0], data[70]]).toEqual([[2, 10, 7], 0, 1]);
    await expect(
      read(
        {
          'a.png': mixed,
          'b.png': png(
            greys(0),
            {},
            tabulate([3, 3], () => 0),
          ),
        },
        '.',
      ),
    ).rejects.toThrow(/b.png is 3 wide and 3 high, but a.png is 7/);
  });

  it('of greys asks for a threshold, and an oversized one is refused undecoded', async () => {
    const ramp = png(
      greys(10, 100, 200),
      {},
      tabulate([1, 3], ([, j]) => j),
    );
    await expect(read({ a: ramp }, 'a')).rejects.toThrow(
      /for 2 phases, but the image has 3 levels: 200, 100, 10.*--threshold/,
    );
    expect([...(await read({ a: ramp }, 'a', [150])).data]).toEqual([0, 0, 1]);
    ramp.writeUInt32BE(2 ** 30, 16);
    await expect(read({ a: ramp }, 'a')).rejects.toThrow('past the limit');
  });
});

it('layers conduct in series along axis 0 and in parallel along axis 1', async () => {
  const folder = folderWith({ 'a.png': png(greys(0, 255)) });
  const { status, stdout } = await ranktrain(folder, [
    'homogenize',
    'a.png',
    '--conductivity',
    '10,1',
    '--json',
    '--correctors',
    'c',
  ]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).tensor.flat()).toEqual(
    [1 / 0.64, 0, 0, 4.6].map((value) => expect.closeTo(value, 3)),
  );
  expect(fromNpy(readFileSync(join(folder, 'c/corrector-0.npy'))).shape).toEqual([10, 7, 1]);
  expect(
    await ranktrain(folder, ['homogenize', 'a.png', '--young', '1,2', '--poisson', '0.3,0.5']),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/phase B: expected a Poisson ratio/),
  });
});

const sample = (name) => readFileSync(new URL(`../images/samples/${name}.tif`, import.meta.url));
/** The labels of every sample, from which tifffile or Pillow wrote it. */
const labelled = tabulate([5, 6, 7], ([k, i, j]) => (k + 2 * i + i * j) % 3);

describe('a TIFF stack', () => {
  it.each(['imagej', 'int64-deflate', 'big-tiled', 'palette-lzw', 'rgb-packbits', 'thumbnail'])(
    'saved as %s gives the same phases',
    async (name) => {
      const levels = await readLevels(join(folderWith({ a: sample(name) }), 'a'));
      expect(phasesOf('a', levels, undefined, 3).image).toEqual(labelled);
    },
  );

  it('is refused undecoded if oversized, and named if cut short or circular', async () => {
    const bytes = sample('imagej');
    const [first, huge, circular] = [bytes.readUInt32LE(4), Buffer.from(bytes), Buffer.from(bytes)];
    // The first two entries of a directory are the width and the height.
    for (const entry of [0, 1]) huge.writeUInt32LE(60_000, first + 10 + 12 * entry);
    circular.writeUInt32LE(first, first + 2 + 12 * bytes.readUInt16LE(first));
    await expect(read({ a: huge }, 'a')).rejects.toThrow('60000 × 60000 pixels is past the limit');
    await expect(read({ a: circular }, 'a')).rejects.toThrow('damaged');
    await expect(read({ a: bytes.subarray(0, -200) }, 'a')).rejects.toThrow('damaged');
  });
});

it('phases are listed from the largest label down, with voids and tensors', async () => {
  const folder = folderWith({
    'a.npy': toNpy(tabulate([4, 3], ([row]) => [7, 3, 3, 0][row])),
    'p.json': '\ufeff{ "conductivity": [[[2, 0], [0, 8]], 4, 0] }',
  });
  const run = (...words) => ranktrain(folder, ['homogenize', 'a.npy', ...words]);
  for (const words of [
    ['--conductivity', '2:8,4,0'],
    ['--phases', 'p.json'],
  ])
    expect(JSON.parse((await run(...words, '--json')).stdout)).toMatchObject({
      status: 'converged',
      scheme: 'volumes',
      tensor: [
        [0, 0],
        [0, expect.closeTo(4, 9)],
      ],
      tortuosity: [null, expect.closeTo(1, 9)],
      fractions: [0.25, 0.5, 0.25],
      warnings: [expect.stringContaining('does not percolate along axis 0')],
    });
  expect(await run('--conductivity', '1,2,3,4')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('for 4 phases, but the image has 3 levels'),
  });
});
