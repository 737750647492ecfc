import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { RanktrainError } from '@ranktrain/core';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { Refusal, routesFor } from './routes.js';
import { type Message, parseMessage, protocolVersion, readBody } from './wire.js';

/** The longest request, in bytes. */
const longestRequest = 2 ** 20;

/** Options of {@link serveSurrogate}. */
export interface ServeOptions {
  /** The address to listen on. The protocol has no authentication. @defaultValue '127.0.0.1' */
  readonly host?: string;
  /** 0 takes any free port. @defaultValue 4242 */
  readonly port?: number;
  /** The model's name. @defaultValue 'forward' */
  readonly name?: string;
  /** Told once about each input that a client asks for outside its range. */
  readonly onWarning?: (message: string) => void;
}

/** A server that is listening. */
export interface SurrogateServer {
  /** Where clients find it. */
  readonly url: string;
  /** Stops it, and drops its connections. */
  close(): Promise<void>;
}

const listenFaults: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'permission denied',
  EADDRNOTAVAIL: 'not an address of this machine',
  ENOTFOUND: 'no such host',
};

/**
 * Serves a surrogate as a UM-Bridge model, with `Evaluate`, `Gradient` and `ApplyJacobian`.
 *
 * @example
 * const server = await serveSurrogate(surrogate, { port: 4242 });
 */
export async function serveSurrogate(
  surrogate: Surrogate,
  options: ServeOptions = {},
): Promise<SurrogateServer> {
  const { host = '127.0.0.1', port = 4242, name = 'forward', onWarning, ...strays } = options;
  const refuse = (message: string): Error => new RanktrainError('invalid-argument', message);
  for (const key of Object.keys(strays))
    throw new RanktrainError(
      'unknown-option',
      `unknown option "${key}"; known: host, port, name, onWarning`,
    );
  // An empty host would mean every interface.
  if (typeof host !== 'string' || host.trim() === '') throw refuse('host: expected an address');
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw refuse(`port: expected a whole number from 0 to 65535, got ${port}`);

  const said = new Set<string>();
  const routes = routesFor(surrogate, (message) => {
    if (!said.has(message)) onWarning?.(message);
    said.add(message);
  });

  async function answer(request: IncomingMessage): Promise<Message> {
    const path = (request.url ?? '').split('?')[0].replace(/^\/+/, '/');
    if (path === '/Info') return { protocolVersion, models: [name] };
    const route = routes.get(path);
    if (!route || request.method !== 'POST')
      throw new Refusal(route ? 405 : 404, 'InvalidInput', 'no such route');
    const text = await readBody(request, longestRequest);
    if (text === undefined)
      throw new Refusal(413, 'InvalidInput', 'a request may hold at most 1 MiB');
    const body = parseMessage(text);
    if (!body) throw new Refusal(400, 'InvalidInput', 'expected a JSON object');
    if (body.name !== name)
      throw new Refusal(400, 'ModelNotFound', `the only model here is "${name}"`);
    return route(body);
  }

  const server = createServer((request, response) => {
    const send = (status: number, message: Message): void => {
      response.statusCode = status;
      response.setHeader('content-type', 'application/json').end(JSON.stringify(message));
    };
    answer(request).then(
      (message) => send(200, message),
      (error: unknown) => {
        const { status, type, message } =
          error instanceof Refusal ? error : new Refusal(500, 'InvalidOutput', String(error));
        send(status, { error: { type, message } });
      },
    );
  });
  await new Promise<void>((resolve, reject) => {
    server.on('error', ({ code = '', message }: NodeJS.ErrnoException) =>
      reject(refuse(`${host}, port ${port}: ${listenFaults[code] ?? message}`)),
    );
    server.listen(port, host, resolve);
  });

  const { address, family, port: bound } = server.address() as AddressInfo;
  return {
    url: `http://${family === 'IPv6' ? `[${address}]` : address}:${bound}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
