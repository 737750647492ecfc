import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

const inputs = { x: { distribution: 'uniform', min: 0, max: 1 }, c: 3 };

it('ask prints runs, and tell takes their results, whole or not at all', async () => {
  const folder = folderWith({ 's.json': JSON.stringify({ inputs, model: { offline: ['y'] } }) });
  const ask = () => ranktrain(folder, ['ask', 's.json', '-o', 'o']);
  const tell = (text) => {
    writeFileSync(join(folder, 'r.csv'), text);
    return ranktrain(folder, ['tell', 's.json', 'r.csv', '-o', 'o']);
  };
  const { status, stdout } = await ask();
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^id,x,c\n1,0\.\d+,3\n/)]);
  expect(await tell('y;id\n2,5;1\n')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Took 1 result\./),
  });
  expect(await tell('id,y\n1,2.6\n')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('r.csv, row 2: run 1 already has y = 2.5, and not 2.6'),
  });
  expect(existsSync(join(folder, 'o/result.json'))).toBe(false);
});

it('check shows the filled deck and what was read, and the deck of a run that fails', async () => {
  const model = {
    command: ['cat', 'deck'],
    templates: ['deck'],
    outputs: { y: { pattern: 'y=(.*)' } },
  };
  const folder = folderWith({
    's.json': JSON.stringify({ inputs, model }),
    deck: 'y={{c*x:6.2f}}\n',
  });
  const { status, stdout } = await ranktrain(folder, ['check', 's.json']);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^deck:\n {2}y= {2}1.50\n[^]*y: "y= {2}1.50" in stdout[^]*y +1.5\n/),
  ]);
  expect(readFileSync(join(folder, 'deck'), 'utf8')).toContain('{{');

  writeFileSync(join(folder, 'deck'), 'z={{x}}');
  expect(await ranktrain(folder, ['check', 's.json'])).toMatchObject({
    status: 2,
    stdout: expect.stringContaining('z=0.5'),
    stderr: expect.stringContaining('the output "y": nothing in stdout matches y=(.*)'),
  });
});
