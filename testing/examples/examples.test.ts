// Runs the manual's programs on the built packages. With PICTURES=1, their pictures replace the site's.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { filesIn, manualIn, run, runCode } from './programs.js';

const pictures = resolve('apps/docs/public');
const scratch = mkdtempSync(join(tmpdir(), 'ranktrain-examples-'));
const { folder, examples, pages, programs } = manualIn(resolve('.'));

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe.concurrent('programs', () => {
  it.each(examples)('%s runs, and the site has its pictures', async (file) => {
    expect(pages.some(([, text]) => text.includes(`examples/${file}`))).toBe(true);
    const output = await run(scratch, join(folder, file));
    for (const picture of filesIn(output, '.svg')) {
      if (process.env.PICTURES) cpSync(join(output, picture), join(pictures, picture));
      expect(filesIn(pictures, '.svg')).toContain(picture);
    }
  });

  it.each(programs)('the code of %s runs', async (_, code) => {
    await runCode(scratch, code);
  });
});
