// Rounds that are chosen before those ahead of them have finished. What is chosen depends only on
// the rounds already taken out, and never on which runs happen to have ended, so a build repeats.
import type { Oracle } from '@ranktrain/blackbox/internal';
import type { Draw } from './proposal.js';

/** Runs wait behind the round in hand up to this many batches: enough to fill the slots while its slowest run ends. */
const batchesAhead = 3;

/** The rounds whose runs have been set going. Without overlap, each is taken out as soon as it is put in. */
export class RoundQueue {
  /** The runs to keep waiting behind the first round. */
  readonly ahead: number;
  /** Sets a run going, where the driver can. */
  begin: ((point: Float64Array) => void) | undefined;
  private readonly rounds: Draw[] = [];
  private readonly oracle: Oracle<Float64Array>;

  constructor(
    oracle: Oracle<Float64Array>,
    { batch, overlap }: { batch: number; overlap: boolean },
  ) {
    [this.oracle, this.ahead] = [oracle, overlap ? batchesAhead * batch : 0];
  }

  get empty(): boolean {
    return this.rounds.length === 0;
  }

  /** Whether another round should be chosen now. */
  get open(): boolean {
    const behind = this.rounds.slice(1).reduce((sum, { weights }) => sum + weights.length, 0);
    return this.oracle.remaining >= 1 && (this.empty || behind < this.ahead);
  }

  /** Adds a round, whose runs the budget sets aside. */
  push(round: Draw): void {
    const { oracle } = this;
    const { shape, data } = round.points;
    this.rounds.push(round);
    oracle.limit -= shape[0];
    for (let p = 0; p < shape[0] && this.ahead > 0; p++) {
      const point = data.slice(p * shape[1], (p + 1) * shape[1]);
      if (!oracle.knows(point)) this.begin?.(point);
    }
  }

  /** The oldest round, which the caller must now ask for. */
  shift(): Draw {
    const round = this.rounds.shift() as Draw;
    this.oracle.limit += round.weights.length;
    return round;
  }
}
