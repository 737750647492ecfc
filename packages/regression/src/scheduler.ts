// Competing fitters take turns, so that a spare thread can search for one's hyperparameters while this
// thread fits the others. Who makes a search changes none of its bits.
import type { Pausing } from '@ranktrain/core/internal';
import { wasmBackend } from '@ranktrain/linalg';
import { backend } from '@ranktrain/linalg/internal';
import type { FitContext } from './fitter.js';
import { type Optimum, type Search, searchSteps } from './kernel/search.js';

/** Another thread, which makes one search at a time. */
export interface SpareThread {
  /** Whether it is running. The first call may start it. */
  ready(): boolean;
  /** Begins a search, unless it is busy. Returns a poll, which waits so many milliseconds for the answer. */
  begin(search: Search): ((wait: number) => Optimum | undefined) | undefined;
}

/** Multiplications that repay copying a search, and that repay starting a thread. */
const leastWork = 5e7;
const startingWork = 5e8;

/** Milliseconds of waiting between pauses. */
const waitBetweenPauses = 10;

let spare: SpareThread | undefined;
let started = false;

/** Lets all later stacks in this thread use `thread`, or none. */
export function setSpareThread(thread: SpareThread | undefined): void {
  [spare, started] = [thread, false];
}

const key = Symbol('scheduler');

/** The fits of one round. */
export class Scheduler {
  /** Fits that have work for this thread. */
  private working = 0;

  /** The scheduler that `fit` gave this context, or one that shares nothing. */
  static of(context: FitContext): Scheduler {
    return (context as { [key]?: Scheduler })[key] ?? new Scheduler(undefined);
  }

  /** The results of some fits, in their order. */
  static *fit<T>(
    context: FitContext,
    fits: readonly ((context: FitContext) => Pausing<T>)[],
  ): Pausing<T[]> {
    // Another backend would give other bits than the spare thread's.
    const scheduler = new Scheduler(backend() === wasmBackend ? spare : undefined);
    const shared = { ...context, [key]: scheduler };
    return yield* scheduler.inTurns(fits.map((fit) => fit(shared)));
  }

  private constructor(private readonly thread: SpareThread | undefined) {}

  private *inTurns<T>(fits: readonly Pausing<T>[]): Pausing<T[]> {
    const results: T[] = [];
    if (!this.thread) {
      for (const fit of fits) results.push(yield* fit);
      return results;
    }
    const open = new Map(fits.entries());
    this.working = open.size;
    while (open.size > 0) {
      for (const [at, fit] of open) {
        const step = fit.next();
        if (!step.done) {
          yield;
          continue;
        }
        results[at] = step.value;
        open.delete(at);
        this.working--;
      }
    }
    return results;
  }

  /** The optimum of a search of so many multiplications, from whichever thread is free first. */
  *search(search: Search, work: number): Pausing<Optimum> {
    const { thread } = this;
    started ||= !!thread && work >= startingWork;
    if (!thread || !started || work < leastWork || !thread.ready())
      return yield* searchSteps(search);

    this.working--;
    let poll = thread.begin(search);
    for (; !poll && this.working > 0; poll = thread.begin(search)) yield;
    let answer: Optimum | undefined;
    while (poll && !(answer = poll(this.working > 0 ? 0 : waitBetweenPauses))) yield;
    this.working++;
    return answer ?? (yield* searchSteps(search));
  }
}
