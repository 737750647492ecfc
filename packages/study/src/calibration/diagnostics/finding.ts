/** One thing that a calibration noticed. */
export interface Finding {
  /**
   * `unfixed`, `combination` and `modes` describe the posterior. `too-good`, `pattern`, `spread` and
   * `outliers` put the model or its noise in doubt, and are among the warnings too.
   */
  readonly kind:
    'unfixed' | 'combination' | 'modes' | 'too-good' | 'pattern' | 'spread' | 'outliers';
  /** In plain words. */
  readonly message: string;
  /** The inputs that it is about. */
  readonly inputs?: string[];
  /** The positions in `fit` of the measurements that it is about. */
  readonly measurements?: number[];
}

/** "a, b and c", with no more than `most` of them spelt out. */
export function inWords(items: readonly string[], most = 8): string {
  if (items.length > most)
    return `${items.slice(0, most - 1).join(', ')} and ${items.length - most + 1} more`;
  return items.length > 1
    ? `${items.slice(0, -1).join(', ')} and ${items[items.length - 1]}`
    : items.join();
}

export const twoDigits = (value: number): string => String(Number(value.toPrecision(2)));
