// Runs the tutorial of `calibrate` through the command.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { folderWith, ranktrain } from '@ranktrain/testing/command';

const example = (name: string): [string, string] => [
  name,
  readFileSync(`apps/docs/examples/${name}`, 'utf8'),
];

it('the enzyme prints the finding that its page shows, and its posterior feeds a study', async () => {
  const folder = folderWith(
    Object.fromEntries(['rates.yaml', 'rates.csv', 'conversion.yaml'].map(example)),
  );
  const { status, stdout } = await ranktrain(folder, ['calibrate', 'rates.yaml', '--out', 'rates']);
  expect(status).toBe(0);
  expect(readFileSync('apps/docs/studies/calibrating.md', 'utf8')).toContain(
    stdout.split('\n\n')[1],
  );
  expect((await ranktrain(folder, ['study', 'conversion.yaml'])).status).toBe(0);
});
