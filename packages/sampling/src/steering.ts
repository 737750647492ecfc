import { Interruption } from '@ranktrain/blackbox';
import type { Run } from '@ranktrain/core/authoring';

/** A place at which work may be given up. It throws as a refused batch does, so one handler serves both. */
export function checkpoint(run: Run, evaluations?: number): void {
  run.pulse(evaluations);
  const status = run.interruption();
  if (status) throw new Interruption(status);
}
