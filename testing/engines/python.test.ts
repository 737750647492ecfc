import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, ranktrain } from '../src/command.js';

/** Debian's, which has NumPy from `.ci/programs`. */
const interpreter = '/usr/bin/python3';
const unit = { distribution: 'uniform', min: 0, max: 1 };

const study = (source, model = {}, keys = {}) =>
  folderWith({
    'model.py': source,
    's.json': JSON.stringify({
      inputs: { x: unit, y: unit, n: 3 },
      model: { python: 'model.py', interpreter, ...model },
      ...keys,
    }),
  });

it('a function may print, read stdin and return NumPy values, and its imports are paid once', async () => {
  const folder = study(
    `import os, sys
import numpy as np
from helper import factor
open("imports", "a").write(".")

def model(x, y, n):
    print("{solving", end="")
    os.write(1, b"from C\\n")
    assert sys.stdin.read() == "" and isinstance(x, float)
    return {"sum": np.float64(factor * x + y), "powers": np.array([x**k for k in range(1, n)]), "one": np.array([y])}

if __name__ == "__main__":
    sys.exit("not imported")`,
    {},
    { concurrency: 2 },
  );
  for (const factor of [2, 4]) {
    writeFileSync(join(folder, 'helper.py'), `factor = ${factor}`);
    const { stdout, stderr } = await ranktrain(folder, ['study', 's.json', '--json']);
    expect(stderr).toContain('{solving');
    expect(
      Object.fromEntries(JSON.parse(stdout).outputs.map(({ name, mean }) => [name, mean])),
    ).toEqual({
      sum: expect.closeTo(factor / 2 + 1 / 2, 4),
      one: expect.closeTo(1 / 2, 4),
    });
    expect(JSON.parse(stdout).curves).toMatchObject([
      { name: 'powers', mean: [expect.closeTo(1 / 2, 4), expect.closeTo(1 / 3, 4)] },
    ]);
  }
  expect(readFileSync(join(folder, 'imports'), 'utf8')).toBe('....');
});

it('a crash, an exit and a hang are tried again, and no process is left', async () => {
  const folder = study(
    `import os, signal, sys, time
def model(x, y, n):
    with open("pids", "a") as file:
        print(os.getpid(), file=file)
    count = len(open("pids").readlines())
    if count == 2: os.kill(os.getpid(), signal.SIGSEGV)
    if count == 3: sys.exit(1)
    if count == 4: time.sleep(600)
    return x + y`,
    { timeout: 3, interpreter: ['env', 'A=1', interpreter] },
  );
  expect((await ranktrain(folder, ['study', 's.json'])).status).toBe(0);
  const pids = new Set(readFileSync(join(folder, 'pids'), 'utf8').trim().split('\n'));
  expect(pids.size).toBe(3);
  for (const pid of pids) expect(() => process.kill(Number(pid), 0)).toThrow(/ESRCH/);
});

it.each([
  [
    'def model(x, y, n):\n  return 1 / (n - 3)',
    {},
    /ZeroDivisionError: division by zero.*\n.*model.py", line 2/,
  ],
  ['def model(x, y, n): return float("nan")', {}, /expected a finite number, got NaN/],
  ['def model(x, y, n): return 1j', {}, /complex/],
  ['def model(x, y): return x', {}, /model\(\) must take the inputs by name.*'n'/],
  ['def solve(**x): return 1', {}, /has no function named model/],
  ['import no_such_package', {}, /could not be loaded: ModuleNotFoundError/],
  ['def model(:', {}, /could not be loaded: SyntaxError/],
  ['', { interpreter: 'no-such-python' }, /no-such-python: no such program; install Python 3/],
])('%j with %j gets one clear message', async (source, model, message) => {
  const { status, stderr } = await ranktrain(study(source, model), ['check', 's.json']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

it("a virtual environment's interpreter is named by its path", async () => {
  const model = { interpreter: 'env/bin/python', function: 'inside' };
  const folder = study('import sys\ndef inside(**x): return sys.prefix != sys.base_prefix', model);
  execFileSync(interpreter, ['-m', 'venv', '--without-pip', join(folder, 'env')]);
  const { stdout } = await ranktrain(folder, ['check', 's.json', '--json']);
  expect(JSON.parse(stdout).outputs).toEqual({ output: 1 });
});
