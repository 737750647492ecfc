import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

const plate = readFileSync('apps/docs/examples/plate.msh', 'utf8');
const file = (boundary: string) =>
  `equation: diffusion\nmesh: meshes\\plate.msh\ncoefficient: 3\nboundaries:\n  ${boundary}: { value: 2 + x }\n  elsewhere: { value: 2 + x }\nprobes: { p: [1.5, 0.5] }\n`;

it('solves on a Gmsh mesh beside the file, and prints what it writes', async () => {
  const folder = folderWith({ 'case/a.yaml': file('hole'), 'case/meshes/plate.msh': plate });
  const { status, stdout } = await ranktrain(folder, [
    'solve',
    'case/a.yaml',
    '-o',
    'out',
    '--json',
  ]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).outputs[0]).toMatchObject({ name: 'p', mean: expect.closeTo(3.5, 8) });
  expect(readFileSync(join(folder, 'out/result.json'), 'utf8')).toBe(stdout);
  expect(readFileSync(join(folder, 'out/solution.vtu'), 'utf8')).toContain('Name="mean"');
  expect(readFileSync(join(folder, 'out/report.html'), 'utf8')).toContain('<svg');
}, 60_000);

it("exits with 2 for a boundary that the mesh lacks, and spares another command's result", async () => {
  const folder = folderWith({
    'a.yaml': file('inlet'),
    'meshes/plate.msh': plate,
    'study/result.json': '{ "outputs": [] }',
  });
  const { status, stdout, stderr } = await ranktrain(folder, ['solve', 'a.yaml', '--json']);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^ranktrain: a\.yaml, line 5: .*"inlet"; known: (hole, end|end, hole)\n$/);
  const taken = await ranktrain(folder, ['solve', 'a.yaml', '-o', 'study']);
  expect(taken).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('choose another folder'),
  });
}, 60_000);

it('ends at Ctrl-C with what it has, and keeps an earlier converged result', async () => {
  const earlier = '{ "equation": "diffusion", "status": "converged" }';
  const slow = file('hole').replace('coefficient: 3', 'coefficient: { mean: 1, sd: 1 }\nsource: 1');
  const folder = folderWith({
    'a.yaml': `${slow}solver: sampling\ntolerance: 1e-9\nmaxRefinements: 0\n`,
    'meshes/plate.msh': plate,
    'kept/result.json': earlier,
  });
  // The plug-in is loaded again on the solver's thread, by when the command listens for signals.
  writeFileSync(
    join(folder, 'ready.mjs'),
    "import { isMainThread } from 'node:worker_threads';\nif (!isMainThread) console.error('ready');\nexport default { name: 'ready' };",
  );
  const { status, stdout } = await ranktrain(
    folder,
    ['solve', 'a.yaml', '-o', 'kept', '--plugin', './ready.mjs'],
    (child) => child.stderr.once('data', () => child.kill('SIGINT')),
  );
  expect([status, stdout]).toEqual([3, expect.stringContaining('interrupted')]);
  expect(readFileSync(join(folder, 'kept/result.json'), 'utf8')).toBe(earlier);
  expect(
    JSON.parse(readFileSync(join(folder, 'kept/interrupted/result.json'), 'utf8')),
  ).toMatchObject({ status: 'aborted', error: null });
}, 60_000);

it('writes a result and exits with 3 when the time runs out', async () => {
  const folder = folderWith({
    'a.yaml': `${file('hole')}maxSeconds: 0\n`,
    'meshes/plate.msh': plate,
  });
  const { status, stdout } = await ranktrain(folder, ['solve', 'a.yaml']);
  expect([status, stdout]).toEqual([3, expect.stringContaining('the time ran out')]);
  expect(existsSync(join(folder, 'ranktrain-out/a-solved/report.html'))).toBe(true);
}, 60_000);
