// The other side of `isolated`.
import { peakMegabytes } from './usage.js';

const [module, name, parameters] = process.argv.slice(2);
const work = ((await import(module)) as Record<string, (...list: unknown[]) => unknown>)[name];
const start = process.cpuUsage();
const value = await work(...(JSON.parse(parameters) as unknown[]));
const { user, system } = process.cpuUsage(start);
console.log(
  JSON.stringify({
    value,
    seconds: (user + system) / 1e6,
    megabytes: peakMegabytes(),
  }),
);
