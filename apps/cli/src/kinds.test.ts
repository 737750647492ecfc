import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

it("a misspelt kind gets a note, and a kind of the plug-in's own gets none", async () => {
  const folder = folderWith({
    'mine.mjs': "export default { name: 'mine', solver: { a() {} }, colours: { b: 1 } };",
  });
  const { status, stderr } = await ranktrain(folder, ['plugins', '--plugin', './mine.mjs']);
  expect(status).toBe(0);
  expect(stderr).toBe('Note: The plug-in "mine" has the kind "solver"; did you mean "solvers"?\n');
});
