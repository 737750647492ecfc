import { checkFunction, checkInteger, checkLimit } from './checks.js';
import { invalid } from './errors.js';
import type { Controls, Outcome, Progress, Status } from './outcome.js';

/** The controls that every iteration takes, for `checkOptions`. */
export const iterationControls = [
  'tolerance',
  'maxIterations',
  'maxSeconds',
  'signal',
  'onProgress',
] as const;

/** All controls, for `checkOptions`. */
export const allControls = [...iterationControls, 'maxRank', 'maxEvaluations', 'seed'] as const;

/** `value`, if it can be a relative error. */
export function checkTolerance(value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  throw invalid('tolerance', 'a finite number of at least 0', value);
}

/** Milliseconds between pulses: soon enough to show life, rare enough to cost nothing. */
const pulseInterval = 1000;

/** One computation in progress: its checked controls, its clock and its history. */
export class Run {
  /** The relative error to reach. */
  readonly tolerance: number;
  /** The cap on every rank, or Infinity. */
  readonly maxRank: number;
  /** The cap on iterations, or Infinity. */
  readonly maxIterations: number;
  /** The cap on evaluations, or Infinity. */
  readonly maxEvaluations: number;
  /** The seed of all random numbers. */
  readonly seed: number;
  /** What `record` was given so far. */
  readonly history: Progress[] = [];
  private readonly warnings = new Set<string>();
  private readonly deadline: number;
  private readonly controls: Controls;
  private reported = performance.now();

  constructor(controls: Controls, defaults: Controls & { readonly tolerance: number }) {
    const limit = (name: 'maxRank' | 'maxIterations' | 'maxEvaluations'): number =>
      checkLimit(name, controls[name] ?? defaults[name] ?? Infinity);
    const { maxSeconds = Infinity, signal, onProgress } = controls;
    if (typeof maxSeconds !== 'number' || !(maxSeconds >= 0)) {
      throw invalid('maxSeconds', 'a number of at least 0', maxSeconds);
    }
    if (signal !== undefined && typeof signal.aborted !== 'boolean') {
      throw invalid('signal', 'an AbortSignal', signal);
    }
    if (onProgress !== undefined) checkFunction('onProgress', onProgress);
    this.tolerance = checkTolerance(controls.tolerance ?? defaults.tolerance);
    this.maxRank = limit('maxRank');
    this.maxIterations = limit('maxIterations');
    this.maxEvaluations = limit('maxEvaluations');
    this.seed = checkInteger('seed', controls.seed ?? 1, 0, Number.MAX_SAFE_INTEGER);
    this.deadline = performance.now() + 1000 * maxSeconds;
    this.controls = controls;
  }

  /** The options for a public function that does this one's work, and writes to its history. */
  forwarded(): Omit<Controls, 'tolerance' | 'maxEvaluations'> {
    const { maxRank, maxIterations, signal } = this.controls;
    const maxSeconds = Math.max(0, (this.deadline - performance.now()) / 1000);
    const onProgress = ({ error, rank, partial }: Progress): void =>
      partial ? this.pulse() : this.record({ error, rank });
    return { maxRank, maxIterations, maxSeconds, seed: this.seed, signal, onProgress };
  }

  /** A computation within this one, which shares its seed, signal and deadline, and whose progress is this one's pulses. */
  nested(limits: Controls & { readonly tolerance: number }): Run {
    const { maxSeconds } = this.forwarded();
    const onProgress = ({ partial, evaluations }: Progress): void =>
      this.pulse(partial && evaluations);
    return new Run(
      { seed: this.seed, signal: this.controls.signal, maxSeconds, onProgress },
      limits,
    );
  }

  /** The reason to stop at once, even within an iteration, if there is one. */
  interruption(): Status | undefined {
    if (this.controls.signal?.aborted) return 'aborted';
    return this.deadline < Infinity && performance.now() >= this.deadline ? 'max-time' : undefined;
  }

  /** The reason not to begin another iteration, if there is one. */
  exhaustion(): Status | undefined {
    const spent = this.history.length >= this.maxIterations;
    return this.interruption() ?? (spent ? 'max-iterations' : undefined);
  }

  /** Ends an iteration. */
  record(state: Omit<Progress, 'iteration'>): void {
    const progress = { iteration: this.history.length + 1, ...state };
    this.history.push(progress);
    this.controls.onProgress?.(progress);
  }

  /** Reports that work goes on, at most once a second. The history does not change. */
  pulse(evaluations?: number): void {
    const { onProgress } = this.controls;
    if (!onProgress || performance.now() - this.reported < pulseInterval) return;
    this.reported = performance.now();
    const latest = this.history.at(-1) ?? { iteration: 0, error: 1 };
    onProgress({ ...latest, ...(evaluations !== undefined && { evaluations }), partial: true });
  }

  /** Whether the last `window` iterations failed to cut the best earlier error by `factor`. */
  stagnant(window: number, factor: number): boolean {
    const errors = this.history.map(({ error }) => error);
    if (errors.length <= window) return false;
    const least = (list: number[]): number => list.reduce((a, b) => Math.min(a, b));
    return least(errors.slice(-window)) >= factor * least(errors.slice(0, -window));
  }

  /** Adds a warning to the outcome, once. */
  warn(message: string): void {
    this.warnings.add(message);
  }

  /** The outcome of the whole computation. */
  finish(status: Status, error: number): Outcome {
    const { history } = this;
    return { status, error, iterations: history.length, history, warnings: [...this.warnings] };
  }
}
