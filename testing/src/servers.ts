import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

/** The inputs of the model in model-server.js. */
export const servedInputs = {
  x: { distribution: 'normal', mean: 0, sd: 0.5 },
  y: { distribution: 'uniform', min: 0, max: 1 },
};

/** Something that listens on loopback. */
export interface Listener {
  readonly port: number;
  readonly kill: () => void;
}

/** A model server in a process of its own. `onRun` hears of each point that it begins. */
export async function startModelServer(
  seconds: number,
  onRun?: (point: string) => void,
): Promise<Listener> {
  const script = fileURLToPath(new URL('model-server.js', import.meta.url));
  const child = spawn(process.execPath, [script, String(seconds)], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: child.stdout });
  const [port] = (await once(lines, 'line')) as [string];
  if (onRun) lines.on('line', onRun);
  return { port: Number(port), kill: () => void child.kill('SIGKILL') };
}

/** Stands in for HAProxy: one request at a time to each server, and a dropped connection when one dies. */
export async function startBalancer(servers: readonly Listener[]): Promise<Listener> {
  const idle = servers.map(({ port }) => port);
  const waiting: ((port: number) => void)[] = [];
  const forward = (port: number, path = '', method = '', body: Buffer): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      request(
        { host: '127.0.0.1', port, path, method },
        (reply) => void buffer(reply).then(resolve, reject),
      )
        .on('error', reject)
        .end(body);
    });

  const balancer = createServer((incoming, response) => {
    const relay = async (): Promise<void> => {
      const body = await buffer(incoming);
      const port = idle.shift() ?? (await new Promise<number>((resolve) => waiting.push(resolve)));
      response.end(await forward(port, incoming.url, incoming.method, body));
      (waiting.shift() ?? ((free) => idle.push(free)))(port);
    };
    relay().catch(() => response.destroy());
  }).listen(0, '127.0.0.1');
  await once(balancer, 'listening');
  return {
    port: (balancer.address() as AddressInfo).port,
    kill: () => balancer.close().closeAllConnections(),
  };
}
