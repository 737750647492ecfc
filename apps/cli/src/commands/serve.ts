import { once } from 'node:events';
import { serveSurrogate } from '@ranktrain/umbridge';
import { briefOutputs } from '../terminal/curves.js';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printRaw, warn } from '../terminal/output.js';
import { readSurrogate } from '../trains.js';

/** `ranktrain serve`. It runs until it is interrupted. */
export async function run(
  file: string,
  {
    json,
    host,
    port,
    name = 'forward',
  }: { json?: boolean; host?: string; port?: number; name?: string },
): Promise<number> {
  const surrogate = await readSurrogate(file);
  const { inputs, outputs, curves } = surrogate;
  const onWarning = (message: string): void => warn(`Warning: ${message}`);
  const interrupted = once(interruptSignal(), 'abort');
  const server = await serveSurrogate(surrogate, { host, port, name, onWarning });
  const lists = surrogate.bases.map(({ law }) => law.categories);
  const categories = lists.some(Boolean)
    ? Object.fromEntries(inputs.map((input, k) => [input, lists[k]]))
    : undefined;
  const described = inputs.map((input, k) =>
    lists[k]
      ? `${input} (${lists[k].map((category, i) => `${i} = ${category}`).join(', ')})`
      : input,
  );
  if (json)
    printRaw(`${JSON.stringify({ url: server.url, name, inputs, outputs, curves, categories })}\n`);
  else
    print(
      `Serving "${name}" at ${server.url}\ninputs:  ${described.join(', ')}\noutputs: ${briefOutputs(surrogate).join(', ')}`,
    );
  await interrupted;
  await server.close();
  return 0;
}
