// What client and server share: JSON objects over HTTP.
import type { IncomingMessage } from 'node:http';

export const protocolVersion = 1;

/** A JSON object. */
export type Message = Readonly<Record<string, unknown>>;

export const isMessage = (value: unknown): value is Message =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Whether `value` is a list of `size` finite numbers. */
export const isVector = (value: unknown, size: number): value is number[] =>
  Array.isArray(value) && value.length === size && value.every(Number.isFinite);

/** The body of a request or reply, or nothing as soon as it is longer than `limit` bytes. */
export function readBody(stream: IncomingMessage, limit: number): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    if (Number(stream.headers['content-length']) > limit) resolve(undefined);
    stream
      .on('data', (chunk: Buffer) =>
        (size += chunk.length) > limit ? resolve(undefined) : chunks.push(chunk),
      )
      .on('end', () => resolve(Buffer.concat(chunks).toString()))
      .on('error', reject);
  });
}

/** The object in `text`, if it holds one. */
export function parseMessage(text: string): Message | undefined {
  try {
    const value: unknown = JSON.parse(text.trim());
    return isMessage(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
