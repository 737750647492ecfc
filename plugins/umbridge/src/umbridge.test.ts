import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { createRandom, use } from '@ranktrain/core';
import { buildSurrogate, surrogateToNpz } from '@ranktrain/cross/surrogate';
import { runStudy } from '@ranktrain/study';
import {
  servedInputs as inputs,
  startBalancer,
  startModelServer,
} from '@ranktrain/testing/servers';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import umbridge, { serveSurrogate } from './index.js';
import { proxyFor } from './proxy.js';

use(umbridge);
const model = ({ x, y }) => Math.exp(x) * (1 + y * y);
const direct = buildSurrogate({ inputs, model });
const bits = surrogateToNpz({ ...direct.surrogate, errors: direct.errors });
const study = (port, settings, more) =>
  runStudy({
    inputs,
    model: { url: `http://127.0.0.1:${port}/`, backoff: 0.001, ...settings },
    concurrency: 8,
    ...more,
  });

/** A server whose `meddle` may take over any request by returning true. */
async function mock(meddle, info = { protocolVersion: 1, models: ['forward'] }) {
  const server = createServer(async (request, response) => {
    const body = request.method === 'POST' ? await json(request) : {};
    if (await meddle(request.url, response, body)) return;
    const [x, y] = body.input?.[0] ?? [];
    response.end(
      JSON.stringify({ ...info, inputSizes: [2], outputSizes: [1], output: [[model({ x, y })]] }),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

describe('a url model', () => {
  it('gives the unbroken result when one attempt in ten fails, in every way', async () => {
    const faults = [
      (response) => response.writeHead(503).end('<html>busy'),
      (response) => response.destroy(),
      (response) => response.end('{"output": [[nan]]}'),
      (response) => response.end('{"output": [[null]]}'),
      (response) =>
        response.writeHead(200, { 'content-length': 99 }).write('{', () => response.destroy()),
      () => 'hangs',
    ];
    const asked = {};
    let [attempts, failed] = [0, 0];
    const port = await mock((route, response) => {
      asked[route] = (asked[route] ?? 0) + 1;
      return ++attempts % 10 === 0 && (faults[failed++ % faults.length](response), true);
    });
    const { surrogate, evaluations } = await study(port, { timeout: 3 });
    expect(surrogateToNpz(surrogate)).toEqual(bits);
    expect(failed).toBeGreaterThanOrEqual(faults.length);
    expect(asked).toEqual({
      '/Info': 1,
      '/InputSizes': 1,
      '/OutputSizes': 1,
      '/Evaluate': evaluations + failed,
    });
  });

  it('gives the unbroken result when one of four servers is killed, repeating only its run', async () => {
    const begun = [];
    const servers = await Promise.all(
      [0, 1, 2, 3].map((i) =>
        startModelServer(0.005, (point) => begun.push(point) > 20 && i === 0 && servers[0].kill()),
      ),
    );
    const balancer = await startBalancer(servers);
    onTestFinished(() => [balancer, ...servers].forEach(({ kill }) => kill()));
    const { surrogate, evaluations } = await study(balancer.port);
    expect(surrogateToNpz(surrogate)).toEqual(bits);
    expect(begun.length - evaluations).toBeLessThanOrEqual(1);
    await expect(fetch(`http://127.0.0.1:${servers[0].port}/Info`)).rejects.toThrow();
  });

  it('leaves no connection idle, which would hold a thread of the server', async () => {
    const [sockets, kept] = [new Set(), []];
    const port = await mock(
      (_, { req, socket }) => void (sockets.add(socket), kept.push(req.headers.connection)),
    );
    await study(port);
    expect(kept).toEqual([...sockets].map(() => 'close'));
  });

  it("gives the reason in the C++ server's header", async () => {
    const port = await mock(
      (route, response) =>
        route === '/Evaluate' && response.writeHead(500, { EXCEPTION_WHAT: 'mesh folded' }).end(),
    );
    await expect(study(port, { retries: 0 })).rejects.toThrow(/status 500: "mesh folded"/);
  });

  it('goes through HTTP_PROXY, and asks HTTPS_PROXY for a tunnel', async () => {
    const seen = [];
    const port = await mock((route, { req, socket }) => {
      seen.push([route, req.headers.host, req.headers['proxy-authorization']]);
      if (seen.length === 1)
        socket.server.on(
          'connect',
          ({ url }, client) => (seen.push(url), client.end('HTTP/1.1 403 No\r\n\r\n')),
        );
    });
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const name of ['http_proxy', 'https_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, '');
    for (const name of ['HTTP_PROXY', 'HTTPS_PROXY'])
      vi.stubEnv(name, `http://me:a%40b@127.0.0.1:${port}`);
    expect((await study(0, { url: 'http://model.invalid:4242' })).status).toBe('converged');
    expect(seen[0]).toEqual([
      'http://model.invalid:4242/Info',
      'model.invalid:4242',
      `Basic ${btoa('me:a@b')}`,
    ]);
    await expect(study(0, { url: 'https://model.invalid', retries: 0 })).rejects.toThrow(
      `(through the proxy 127.0.0.1:${port}): the proxy answered with status 403`,
    );
    expect(seen.at(-1)).toBe('model.invalid:443');
  });

  it.each([
    ['node.lab.test', 'lab.test', false],
    ['node.lab.test', 'other, .LAB.test:4242', false],
    ['node.lab.test', 'lab.test:80', true],
    ['node.mylab.test', 'lab.test', true],
    ['node', '*', false],
    ['192.0.2.7', '192.0.2.0/24', false],
    ['192.0.2.7', '192.0.2.70,2.7,192.0.2.0/99', true],
    ['[2001:db8::1]', '2001:db8::1', false],
    ['localhost', '', false],
    ['[::1]', '', false],
  ])('at %s with NO_PROXY=%s has a proxy: %s', (host, NO_PROXY, proxied) => {
    const proxy = proxyFor(new URL(`http://${host}:4242`), {
      HTTP_PROXY: 'proxy.test:3128',
      NO_PROXY,
    });
    expect(proxy?.host).toBe(proxied ? 'proxy.test:3128' : undefined);
  });

  it('keeps to its concurrency, and sends its config', async () => {
    const random = createRandom(1);
    let [busy, busiest] = [0, 0];
    const port = await mock(async (route, _, { config }) => {
      if (route !== '/Info') expect(config).toEqual({ level: 2 });
      busiest = Math.max(busiest, ++busy);
      await new Promise((resolve) => setTimeout(resolve, 5 + 10 * random.uniform()));
      busy--;
    });
    const { outputs } = await study(
      port,
      { config: { level: 2 }, outputs: ['flux'] },
      { concurrency: 3 },
    );
    expect([busiest, outputs[0].name]).toEqual([3, 'flux']);
  });

  const refuse = (status) => (route, response) =>
    route === '/Evaluate' &&
    response.writeHead(status).end('{"error": {"type": "InvalidInput", "message": "too hot"}}');
  it.each([
    [refuse(400), {}, undefined, /model at x = .*status 400: "InvalidInput: too hot"$/],
    [refuse(500), { retries: 2 }, undefined, /model at x = .*status 500.*tried 3 times/],
    [
      () => false,
      { name: 'backward' },
      undefined,
      /name: expected one of the server's models, "forward"/,
    ],
    [() => false, {}, { protocolVersion: 0.9, models: [] }, /speaks protocol 0.9/],
    [
      (route, response) => route === '/InputSizes' && response.end('{"inputSizes": [1, 2]}'),
      {},
      undefined,
      /takes 3 inputs, and the study has 2/,
    ],
    [
      (_, response) => response.destroy(),
      { retries: 1 },
      undefined,
      /Info: the connection was dropped/,
    ],
    [() => false, { url: 'localhost:4242' }, undefined, /expected an address such as/],
  ])('ends with a clear message, case %#', async (meddle, settings, info, message) => {
    await expect(study(await mock(meddle, info), settings)).rejects.toThrow(message);
  });
});

describe('a served surrogate', async () => {
  const warnings = [];
  const { surrogate } = buildSurrogate(
    {
      inputs: { x: { distribution: 'lognormal', mu: 0, sigma: 0.2 }, y: inputs.y },
      model: ({ x, y }) => [x * y, y ** 3],
    },
    { tolerance: 1e-7 },
  );
  const server = await serveSurrogate(surrogate, {
    port: 0,
    onWarning: (warning) => warnings.push(warning),
  });
  afterAll(() => server.close());
  const request = {
    name: 'forward',
    input: [[1.1, 0.5]],
    inWrt: 0,
    outWrt: 0,
    sens: [1, 2],
    vec: [1, 2],
  };
  const post = async (route, changes) => {
    const body = typeof changes === 'string' ? changes : JSON.stringify({ ...request, ...changes });
    const reply = await fetch(`${server.url}/${route}`, { method: 'POST', body });
    return { status: reply.status, ...(await reply.json()) };
  };
  const near = (list) => list.map((value) => expect.closeTo(value, 5));

  it('listens on loopback, and gives values and derivatives', async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await (await fetch(`${server.url}/Info`)).json()).toEqual({
      protocolVersion: 1,
      models: ['forward'],
    });
    expect((await post('Evaluate')).output).toEqual([near([0.55, 0.125])]);
    expect((await post('Gradient')).output).toEqual(near([0.5, 1.1 + 1.5]));
    expect((await post('ApplyJacobian')).output).toEqual(near([0.5 + 2.2, 1.5]));
  });

  it('warns once of an input outside its range', async () => {
    for (const x of [0, -1])
      expect((await post('Evaluate', { input: [[x, 0.5]] })).status).toBe(200);
    expect(warnings).toEqual([expect.stringMatching(/^x was asked for outside its range/)]);
  });

  it.each([
    ['Evaluate', '{"name": "other"}', 400, 'ModelNotFound'],
    ['Evaluate', { input: [[1]] }, 400, 'InvalidInput'],
    ['Evaluate', { input: [[1, '1']] }, 400, 'InvalidInput'],
    ['Evaluate', '{', 400, 'InvalidInput'],
    ['Evaluate', { config: ' '.repeat(2 ** 20) }, 413, 'InvalidInput'],
    ['Gradient', { inWrt: 1 }, 400, 'InvalidInput'],
    ['ApplyHessian', {}, 400, 'UnsupportedFeature'],
    ['constructor', {}, 404, 'InvalidInput'],
  ])('refuses a bad %s, case %#', async (route, changes, status, type) => {
    expect(await post(route, changes)).toMatchObject({ status, error: { type } });
  });

  it('says when its port is taken', async () => {
    await expect(
      serveSurrogate(surrogate, { port: Number(new URL(server.url).port) }),
    ).rejects.toThrow(/in use/);
  });
});
