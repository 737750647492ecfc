import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { folderWith, ranktrain } from '../src/command.js';
import { servedInputs, startModelServer } from '../src/servers.js';
import { startDaemon, until } from './daemons.js';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

it('a study through HAProxy uses four servers, and outlives one of them', async () => {
  const begun = [[], [], [], []];
  let killAt = Infinity;
  const servers = await Promise.all(
    begun.map((points, i) =>
      startModelServer(
        0.05,
        (point) => points.push(point) === killAt && i === 0 && servers[0].kill(),
      ),
    ),
  );
  onTestFinished(() => servers.forEach(({ kill }) => kill()));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const folder = folderWith({
    's.json': JSON.stringify({ inputs: servedInputs, model: { url }, concurrency: 8 }),
  });
  writeFileSync(
    join(folder, 'haproxy.cfg'),
    `global
  maxconn 200
defaults
  mode http
  option redispatch
  timeout connect 5s
  timeout client 24h
  timeout server 24h
  timeout queue 24h
listen models
  bind 127.0.0.1:${port}
  balance leastconn
${servers.map((server, i) => `  server model${i} 127.0.0.1:${server.port} maxconn 1 check\n`).join('')}`,
  );
  await startDaemon(['haproxy', '-db', '-f', join(folder, 'haproxy.cfg')]);
  await until('HAProxy answers', async () => (await fetch(`${url}/Info`)).ok);

  const whole = await ranktrain(folder, ['study', 's.json', '--json', '-o', 'whole']);
  const { status, evaluations, outputs } = JSON.parse(whole.stdout);
  expect(status).toBe('converged');
  expect(outputs[0].mean).toBeCloseTo((4 / 3) * Math.exp(1 / 8), 4);
  expect(begun.flat()).toHaveLength(evaluations);
  for (const points of begun) expect(points.splice(0).length).toBeGreaterThan(evaluations / 8);

  killAt = 5;
  const broken = await ranktrain(folder, ['study', 's.json', '--json', '-o', 'broken']);
  expect(broken.stdout).toBe(whole.stdout);
  expect(readFileSync(join(folder, 'broken/surrogate.npz'))).toEqual(
    readFileSync(join(folder, 'whole/surrogate.npz')),
  );
  expect(begun[0].length).toBeLessThan(evaluations / 6);
  expect(begun.flat().length - evaluations).toBeLessThanOrEqual(1);
});
