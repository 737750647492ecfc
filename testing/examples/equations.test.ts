// Runs the tutorials of `solve` through the command, and each file that `init` starts.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, ranktrain } from '@ranktrain/testing/command';

const page = readFileSync('apps/docs/equations/tutorials.md', 'utf8');

describe('equations', () => {
  it.each(['heat', 'seepage', 'pendulum'])(
    '%s.yaml is short, and prints what its page shows',
    async (name) => {
      const file = resolve(`apps/docs/examples/${name}.yaml`);
      expect(readFileSync(file, 'utf8').split('\n').length).toBeLessThan(30);
      const { status, stdout } = await ranktrain(folderWith({}), ['solve', file]);
      expect(status).toBe(0);
      expect(page).toContain(stdout.slice(0, stdout.indexOf('\n\nReport:')));
    },
  );

  it.each([
    ['diffusion', 'a.yaml'],
    ['darcy', 'a.json'],
    ['fokker-planck', 'a.yaml'],
  ])('what init writes for %s converges', async (kind, file) => {
    const folder = folderWith({});
    await ranktrain(folder, ['init', file, '--equation', kind]);
    const { stdout } = await ranktrain(folder, ['solve', file, '--json']);
    expect(JSON.parse(stdout)).toMatchObject({ equation: kind, status: 'converged' });
  });
});
