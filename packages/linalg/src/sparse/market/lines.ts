import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';

/** A decimal number; Fortran marks the exponent with D, or with no letter if it has three digits. */
const decimal = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ed]([+-]?\d+)|(?<=\.\d+)([+-]\d{3}))?$/i;

/** Reads a text of numbers line by line, passing over comments and blank lines. */
export class Lines {
  /** The number of the line that was read last. */
  line = 0;
  private readonly text: string;
  private at = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** The next line that is not blank, whatever it holds. */
  nextRaw(): string | undefined {
    while (this.at < this.text.length) {
      const found = this.text.indexOf('\n', this.at);
      const end = found < 0 ? this.text.length : found;
      const content = this.text.slice(this.at, end).trim();
      this.at = end + 1;
      this.line++;
      if (content !== '' && content !== '\x1a') return content;
    }
    return undefined;
  }

  /** The words of the next line that has any. */
  next(separator = /\s+/): string[] | undefined {
    for (let raw = this.nextRaw(); raw !== undefined; raw = this.nextRaw()) {
      const comment = raw.search(/[%#]/);
      if (comment !== 0)
        return (comment < 0 ? raw : raw.slice(0, comment).trimEnd()).split(separator);
    }
    return undefined;
  }

  /** An error that names a line, by default the last one read. */
  fault(message: string, line = this.line): RanktrainError {
    return new RanktrainError('invalid-file', `line ${line}: ${message}`);
  }

  /** The finite number that `word` spells. */
  number(word: string): number {
    const parts = decimal.exec(word.replaceAll('\u2212', '-'));
    const value = parts ? Number(`${parts[1]}e${parts.at(2) ?? parts.at(3) ?? 0}`) : NaN;
    if (Number.isFinite(value)) return value;
    const hint = word.includes(',') ? '; write decimals with a point, and no separators' : '';
    throw this.fault(`expected a finite number, got ${describe(word)}${hint}`);
  }

  /** The whole number from `least` to `most` that `word` spells. */
  whole(what: string, word: string, least: number, most = Infinity): number {
    const value = /^\d+$/.test(word) ? Number(word) : this.number(word);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = most < Infinity ? `from ${least} to ${most}` : `of at least ${least}`;
    throw this.fault(`expected ${what} ${range}, got ${describe(word)}`);
  }
}
