import { CommanderError } from 'commander';
import { createProgram } from './program.js';
import { flush, reserveStdout, warn } from './terminal/output.js';

async function statusAfter(thrown: unknown): Promise<number> {
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? 0 : 2;
  const { RanktrainError } = await import('@ranktrain/core');
  if (!(thrown instanceof RanktrainError)) {
    console.error('ranktrain: an unexpected fault.', thrown);
    return 1;
  }
  warn(`ranktrain: ${thrown.message}`);
  return thrown.code === 'no-convergence' ? 1 : 2;
}

/** Runs the command with these arguments, and ends the process with its status. */
export async function main(argv: readonly string[]): Promise<never> {
  let status = 0;
  reserveStdout();
  try {
    await createProgram((code) => (status = code)).parseAsync(argv, { from: 'user' });
  } catch (thrown) {
    status = await statusAfter(thrown);
  }
  // A user's model may have left timers or connections open.
  await flush();
  process.exit(status);
}
