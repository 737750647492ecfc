import type { RanktrainError } from '@ranktrain/core';

/** A way in which runs failed. */
export interface FailureReason {
  /** The first line of the first such run's message. */
  readonly reason: string;
  /** Runs whose messages were the same, but for their numbers. */
  readonly count: number;
}

/** Kinds of message that are told apart. A model that names a new file each time could have thousands. */
const mostKinds = 100;

/** Counts failed runs by their messages. */
export class FailureReasons {
  private readonly kinds = new Map<
    string,
    { first: RanktrainError; reason: string; count: number }
  >();

  add(error: RanktrainError): void {
    const [reason] = error.message
      .slice(error.place?.length)
      .replace(/^(?: failed)?[:,] /, '')
      .split('\n', 1);
    const key = reason.replace(/-?\d[\d.]*(?:e[+-]?\d+)?/gi, '#');
    const kind = this.kinds.get(key);
    if (kind) kind.count++;
    else if (this.kinds.size < mostKinds) this.kinds.set(key, { first: error, reason, count: 1 });
  }

  /** The commonest first, each with the error of its first run. */
  get ranked(): (FailureReason & { readonly first: RanktrainError })[] {
    return [...this.kinds.values()].sort((a, b) => b.count - a.count);
  }
}
