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
  phasesOf(name, await readLevels(join(folderWith(files), name)), threshold);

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
    await expect(read({ a: ramp }, 'a')).rejects.toThrow(/from 10 to 200; give --threshold/);
    expect([...(await read({ a: ramp }, 'a', 150)).data]).toEqual([0, 0, 1]);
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
