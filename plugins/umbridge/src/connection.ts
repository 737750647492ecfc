import type { ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import { isIP } from 'node:net';
import { connect } from 'node:tls';
import { RanktrainError } from '@ranktrain/core';
import { hostOf, proxyFor, toProxy, transportOf, tunnel } from './proxy.js';
import { isMessage, type Message, parseMessage, readBody } from './wire.js';

/** The longest reply, in bytes. */
const longestReply = 2 ** 26;

const causes: Partial<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was dropped',
  EPIPE: 'the connection was dropped',
  ENOTFOUND: 'no such host',
};

/** Milliseconds between probes of a silent connection, so that a firewall does not drop a long run. */
const probeInterval = 30_000;

/** What a balancer or proxy says when it has no server to give. A run that kills its server gives 502. */
const busyStatuses = [408, 429, 503];

/** A failure that a study must not put down to the point. */
const unavailable = (error: Error): Error => Object.assign(error, { unavailable: true });

/** The end of a reply, where a trace of the fault would be, on one line. */
export const excerpt = (text: string): string =>
  JSON.stringify((text.length > 300 ? '…' : '') + text.trim().slice(-300).replace(/\s+/g, ' '));

/** One server or balancer. It uses Node's plain HTTP client, which unlike `fetch` waits for ever. */
export class Connection {
  readonly url: string;
  private readonly proxy: URL | undefined;
  private readonly open = new Set<ClientRequest>();

  constructor(given: unknown) {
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
    this.proxy = proxyFor(url);
  }

  /** The reply to one request. A `RanktrainError` means that asking again would not help. */
  async ask(route: string, body: Message | undefined, signal?: AbortSignal): Promise<Message> {
    const place = `${this.url}/${route}`;
    const { reply: head, text } = await this.exchange(place, body, signal).catch(
      (cause: unknown) => {
        const { code = '', message } = (
          signal?.aborted ? signal.reason : cause
        ) as NodeJS.ErrnoException;
        const route = this.proxy ? ` (through the proxy ${this.proxy.host})` : '';
        const error = new Error(`${place}${route}: ${causes[code] ?? message}`, { cause });
        // A run may crash its server, or outlast its timeout. Any other fault is the network's.
        throw signal?.aborted || code === 'ECONNRESET' ? error : unavailable(error);
      },
    );
    const status = head.statusCode ?? 0;
    if (text === undefined)
      throw new RanktrainError('too-large', `${place}: the reply is past the limit of 64 MiB`);
    const reply = parseMessage(text);
    if (status === 200 && reply && !isMessage(reply.error)) return reply;

    const said = isMessage(reply?.error)
      ? `${String(reply.error.type)}: ${String(reply.error.message)}`
      : // The C++ server leaves the body empty.
        String(head.headers.exception_what ?? text);
    const message = `${place}: ${status === 200 && !reply ? 'the reply is not JSON' : `status ${status}`}: ${excerpt(said)}`;
    if (busyStatuses.includes(status)) throw unavailable(new Error(message));
    const final = status >= 300 && status < 500;
    throw final ? new RanktrainError('model-failed', message) : new Error(message);
  }

  close(): void {
    for (const request of this.open) request.destroy();
  }

  /**
   * Each request has a connection of its own. An idle one that is kept alive holds a thread of the
   * C++ server, which has eight.
   */
  private async begin(url: URL, options: RequestOptions): Promise<ClientRequest> {
    const { proxy } = this;
    if (!proxy) return transportOf(url).request(url, { ...options, agent: false });
    if (url.protocol === 'http:') {
      const relay = toProxy(proxy, url);
      const headers = Object.assign(relay.headers, options.headers);
      return transportOf(proxy).request({
        ...options,
        ...relay,
        headers,
        path: url.href,
        agent: false,
      });
    }
    const [socket, host] = [await tunnel(proxy, url, options.signal), hostOf(url)];
    const servername = isIP(host) ? undefined : host;
    const createConnection = (): ReturnType<typeof connect> =>
      connect({ socket, host, servername });
    return transportOf(url).request(url, { ...options, defaultPort: 443, createConnection });
  }

  private async exchange(
    url: string,
    body: Message | undefined,
    signal?: AbortSignal,
  ): Promise<{ reply: IncomingMessage; text?: string }> {
    const headers = body && { 'content-type': 'application/json' };
    const request = await this.begin(new URL(url), {
      method: body ? 'POST' : 'GET',
      headers,
      signal,
    });
    this.open.add(request);
    request.setSocketKeepAlive(true, probeInterval);
    return new Promise((resolve, reject) => {
      request
        .on('response', (reply) => {
          readBody(reply, longestReply).then((text) => {
            if (text === undefined) reply.destroy();
            resolve({ reply, text });
          }, reject);
        })
        .on('error', reject)
        .on('close', () => this.open.delete(request))
        .end(body && JSON.stringify(body));
    });
  }
}
