import * as http from 'node:http';
import * as https from 'node:https';
import { RanktrainError } from '@ranktrain/core';
import { isMessage, type Message, parseMessage, readBody } from './wire.js';

/** The longest reply, in bytes. */
const longestReply = 2 ** 26;

const causes: Partial<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was dropped',
  EPIPE: 'the connection was dropped',
  ENOTFOUND: 'no such host',
};

/** The end of a reply, where a trace of the fault would be, on one line. */
export const excerpt = (text: string): string =>
  JSON.stringify((text.length > 300 ? '…' : '') + text.trim().slice(-300).replace(/\s+/g, ' '));

/** One server or balancer. It uses Node's plain HTTP client, which unlike `fetch` waits for ever. */
export class Connection {
  readonly url: string;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;

  constructor(given: unknown, concurrency: number) {
    const url = typeof given === 'string' && URL.canParse(given) ? new URL(given) : undefined;
    if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
      throw new RanktrainError(
        'invalid-argument',
        `url: expected an address such as http://localhost:4242, got ${JSON.stringify(given)}`,
        { place: 'url' },
      );
    if (url.username || url.password || url.search)
      throw new RanktrainError(
        'invalid-argument',
        'url: a password or query would be copied into the report, so use a tunnel or proxy',
        { place: 'url' },
      );
    this.url = url.origin + url.pathname.replace(/\/+$/, '');
    this.transport = url.protocol === 'https:' ? https : http;
    this.agent = new this.transport.Agent({
      keepAlive: true,
      keepAliveMsecs: 30_000,
      maxSockets: concurrency,
    });
  }

  /** The reply to one request. A `RanktrainError` means that asking again would not help. */
  async ask(route: string, body: Message | undefined, signal?: AbortSignal): Promise<Message> {
    const place = `${this.url}/${route}`;
    const { status, text } = await this.exchange(place, body, signal).catch((cause: unknown) => {
      const { code = '', message } = (
        signal?.aborted ? signal.reason : cause
      ) as NodeJS.ErrnoException;
      throw new Error(`${place}: ${causes[code] ?? message}`, { cause });
    });
    if (text === undefined)
      throw new RanktrainError('too-large', `${place}: the reply is past the limit of 64 MiB`);
    const reply = parseMessage(text);
    if (status === 200 && reply && !isMessage(reply.error)) return reply;

    const said = isMessage(reply?.error)
      ? `${String(reply.error.type)}: ${String(reply.error.message)}`
      : text;
    const message = `${place}: ${status === 200 && !reply ? 'the reply is not JSON' : `status ${status}`}: ${excerpt(said)}`;
    const final = status >= 300 && status < 500 && status !== 408 && status !== 429;
    throw final ? new RanktrainError('model-failed', message) : new Error(message);
  }

  close(): void {
    this.agent.destroy();
  }

  private exchange(
    url: string,
    body: Message | undefined,
    signal?: AbortSignal,
  ): Promise<{ status: number; text?: string }> {
    const headers = body && { 'content-type': 'application/json' };
    return new Promise((resolve, reject) => {
      const options = { method: body ? 'POST' : 'GET', headers, agent: this.agent, signal };
      const request = this.transport.request(url, options, (reply) => {
        readBody(reply, longestReply).then((text) => {
          if (text === undefined) reply.destroy();
          resolve({ status: reply.statusCode ?? 0, text });
        }, reject);
      });
      request.on('error', reject).end(body && JSON.stringify(body));
    });
  }
}
