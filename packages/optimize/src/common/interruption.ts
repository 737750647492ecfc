// Reporting progress, and stopping, deep within a long step.
import { Interruption } from '@ranktrain/blackbox';
import type { Controls, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';

type Limits = Controls & { readonly tolerance: number };

/** A run that pulses whenever it, or one within it, is asked whether to stop. */
export class PulsingRun extends Run {
  /** What each pulse calls. */
  onPulse = (): void => this.pulse();

  override interruption(): Status | undefined {
    this.onPulse();
    return super.interruption();
  }

  override nested(limits: Limits): Run {
    const { seed, signal, maxSeconds } = this.forwarded();
    const inner = new PulsingRun({ seed, signal, maxSeconds }, limits);
    inner.onPulse = () => this.onPulse();
    return inner;
  }
}

/** The floating-point operations of about a quarter of a second. */
const grace = 2e9;

const spentLate = /* @__PURE__ */ new WeakMap<Run, number>();

/**
 * To be called before work of about so many operations. An interrupted run may still do a little,
 * so that the result of a small problem is complete.
 *
 * @throws Interruption if the work is not to be done.
 */
export function admit(run: Run | undefined, operations: number): void {
  const status = run?.interruption();
  if (!run || !status) return;
  const spent = (spentLate.get(run) ?? 0) + operations;
  spentLate.set(run, spent);
  if (spent > grace) throw new Interruption(status);
}
