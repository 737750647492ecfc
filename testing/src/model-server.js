// A UM-Bridge server of exp(x)·(1 + y²) that, like the reference servers, runs one point at a time.
// Its argument is the seconds that a run takes. It prints its port, and then each point that it begins.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

let queue = Promise.resolve();
const routes = {
  '/Info': () => ({ protocolVersion: 1, models: ['forward'] }),
  '/InputSizes': () => ({ inputSizes: [1, 1] }),
  '/OutputSizes': () => ({ outputSizes: [1] }),
  '/Evaluate': ({ input: [[x], [y]] }) =>
    (queue = queue.then(async () => {
      console.log(x, y);
      await sleep(1000 * Number(process.argv[2]));
      return { output: [[Math.exp(x) * (1 + y * y)]] };
    })),
};

const server = createServer(async (request, response) => {
  const body = request.method === 'POST' ? await json(request) : {};
  response.end(JSON.stringify(await routes[request.url](body)));
}).listen(0, '127.0.0.1', () => console.log(server.address().port));

// It ends with whoever started it.
process.stdin.resume().on('end', () => process.exit());
