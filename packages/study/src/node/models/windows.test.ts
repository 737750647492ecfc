import { spawnSync } from 'node:child_process';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ProcessFamily } from '../processes.js';
import { batchFileCommand } from './windows.js';

vi.mock('node:child_process', () => ({ spawnSync: vi.fn() }));

const files = [
  String.raw`C:\my study\run.bat`,
  String.raw`C:\bin\solve.cmd`,
  String.raw`C:\bin\ccx.exe`,
];
const line = (...words) =>
  batchFileCommand(words, String.raw`C:\my study`, { Path: String.raw`C:\bin` }, (path) =>
    files.includes(path),
  )?.at(-1);

it('a batch file runs through cmd.exe, and its words stay words', () => {
  expect(line('run.bat', 'a & b', '', '-x')).toBe(
    String.raw`""C:\my study\run.bat" "a & b" "" -x"`,
  );
  expect(line('solve', '1.5e+3')).toBe(String.raw`"C:\bin\solve.cmd 1.5e+3"`);
  expect(line('ccx', 'a"b')).toBeUndefined();
  for (const word of ['%PATH%', 'a" & b', 'a\nb'])
    expect(() => line('solve', word)).toThrow(/batch file/);
});

it('taskkill is not aimed at a process that has exited', () => {
  const platform = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'win32' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', platform));
  for (const exitCode of [1, null])
    new ProcessFamily({ pid: 7, exitCode, signalCode: null }).signal('SIGKILL');
  expect(spawnSync.mock.calls).toEqual([['taskkill', ['/pid', '7', '/t', '/f']]]);
});
