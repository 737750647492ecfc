/** Why a call was refused. A code never changes its meaning; new ones may be added. */
export type ErrorCode =
  | 'invalid-argument'
  | 'unknown-option'
  | 'unknown-name'
  | 'name-clash'
  | 'shape-mismatch'
  | 'not-finite'
  | 'too-large'
  | 'singular'
  | 'indefinite'
  | 'no-convergence'
  | 'invalid-file'
  | 'unsupported-version'
  | 'file-system'
  | 'missing-dependency'
  | 'model-failed';

/** Bad input. The message names the place, what was expected and what came. */
export class RanktrainError extends Error {
  /** Always `'RanktrainError'`. */
  override readonly name = 'RanktrainError';
  /** The kind of fault, for programs to test. */
  readonly code: ErrorCode;
  /** The argument, key or call at fault, such as `hints[2]`, if there is one. */
  declare readonly place?: string;
  /** The point at which a user's function failed, if that is the fault. */
  declare readonly point?: unknown;

  constructor(
    code: ErrorCode,
    message: string,
    options?: ErrorOptions & { readonly place?: string; readonly point?: unknown },
  ) {
    super(message, options);
    this.code = code;
    if (options?.place !== undefined) this.place = options.place;
    if (options?.point !== undefined) this.point = options.point;
  }
}

/** A short rendering of any value, for messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (value === undefined) return 'nothing';
  if (value instanceof Promise) return 'a promise';
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as ArrayLike<unknown>;
    const head = Array.from({ length: Math.min(list.length, 12) }, (_, i) =>
      typeof list[i] === 'object' && list[i] !== null ? '…' : describe(list[i]),
    );
    return `[${head.join(', ')}${list.length > 12 ? `, … (${list.length} in all)` : ''}]`;
  }
  if (typeof value === 'object') return value === null ? 'null' : 'an object';
  return (value as number | boolean).toString();
}

/**
 * The error for an argument that is not what it should be.
 *
 * @example
 * invalid('width', 'a positive number', -1).message; // 'width: expected a positive number, got -1'
 */
export function invalid(
  place: string,
  expected: string,
  received: unknown,
  code: ErrorCode = 'invalid-argument',
): RanktrainError {
  return new RanktrainError(code, `${place}: expected ${expected}, got ${describe(received)}`, {
    place,
  });
}

/** The message of whatever was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : describe(thrown);
}

/** Runs `action`, putting `place` before the message of any `RanktrainError`. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof RanktrainError)) throw error;
    throw new RanktrainError(error.code, `${place}: ${error.message}`, { cause: error, place });
  }
}
