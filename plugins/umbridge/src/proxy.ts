// Forward proxies, by the variables that curl and Python read.
import * as http from 'node:http';
import * as https from 'node:https';
import { BlockList, isIP, type Socket } from 'node:net';
import { RanktrainError } from '@ranktrain/core';

/** A URL's host, without the brackets of an IPv6 address. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');
const portOf = (url: URL): string => url.port || (url.protocol === 'https:' ? '443' : '80');

export const transportOf = (url: URL): typeof http | typeof https =>
  url.protocol === 'https:' ? https : http;

/** Whether an entry of `NO_PROXY` covers a URL: a domain, an address or a subnet, perhaps with a port. */
function covers(entry: string, url: URL): boolean {
  const host = hostOf(url);
  const [, name = entry, port = portOf(url)] =
    (isIP(entry) ? [] : /^\[?(.*?)\]?(?::(\d+))?$/.exec(entry)) ?? [];
  if (port !== portOf(url)) return false;
  const [address, bits] = name.split('/') as [string, string?];
  if (name === '*') return true;
  if (!isIP(address)) return !isIP(host) && `.${host}`.endsWith(`.${name.replace(/^\*?\./, '')}`);
  const [family, most] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  const prefix = Number(bits ?? most);
  if (isIP(host) !== isIP(address) || !(Number.isInteger(prefix) && prefix >= 0 && prefix <= most))
    return false;
  const subnet = new BlockList();
  subnet.addSubnet(address, prefix, family);
  return subnet.check(host, family);
}

/** The proxy for a URL, if any. Loopback has none, as there a proxy would reach its own machine. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv = process.env): URL | undefined {
  const read = (name: string): string => (env[name] || env[name.toUpperCase()]) ?? '';
  const variable = `${url.protocol.slice(0, -1)}_proxy`;
  const given = read(variable);
  const exempt = `localhost,127.0.0.0/8,::1,0.0.0.0,${read('no_proxy')}`
    .toLowerCase()
    .split(/[\s,]+/);
  if (!given || exempt.some((entry) => entry !== '' && covers(entry, url))) return undefined;
  const address = given.includes('://') ? given : `http://${given}`;
  if (URL.canParse(address) && /^https?:/i.test(address)) return new URL(address);
  // The value may hold a password, so it is not shown.
  const message = `${variable.toUpperCase()}: expected an address such as http://proxy:3128; to do without it, add ${url.hostname} to NO_PROXY`;
  throw new RanktrainError('invalid-argument', message);
}

/** The options of a request to the proxy itself. */
export function toProxy(
  proxy: URL,
  url: URL,
): { host: string; port: string; headers: http.OutgoingHttpHeaders } {
  const user = decodeURIComponent(`${proxy.username}:${proxy.password}`);
  const login = proxy.username && {
    'proxy-authorization': `Basic ${Buffer.from(user).toString('base64')}`,
  };
  return { host: hostOf(proxy), port: portOf(proxy), headers: { host: url.host, ...login } };
}

/** A connection through the proxy to an HTTPS server, which the proxy cannot read. */
export function tunnel(proxy: URL, url: URL, signal?: AbortSignal): Promise<Socket> {
  const path = `${url.hostname}:${portOf(url)}`;
  return new Promise((resolve, reject) => {
    transportOf(proxy)
      .request({ ...toProxy(proxy, url), method: 'CONNECT', path, agent: false, signal })
      .on('connect', ({ statusCode }: http.IncomingMessage, socket: Socket) => {
        if (statusCode === 200) {
          resolve(socket);
          return;
        }
        socket.destroy();
        reject(
          Object.assign(new Error(`the proxy answered with status ${String(statusCode)}`), {
            code: 'EPROXY',
          }),
        );
      })
      .on('error', reject)
      .end();
  });
}
