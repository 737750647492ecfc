// A three-phase image at a contrast of 1,000, beside TauFactor.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createRandom, type RealArray } from '@ranktrain/core';
import { homogenize } from '@ranktrain/qtt/homogenization';
import { brief, type Finding } from '../finding.js';
import { isolated } from '../measure.js';
import { runPeers, secondsOf } from '../peers.js';

/** For the labels 2, 1 and 0. */
const conductivity = [1, 0.03, 0.001];
const accuracy = 1e-3;

/**
 * Overlapping balls of two phases in a poor conductor, as in a battery's electrode. The image is its
 * own mirror along axis 0, so TauFactor's fixed ends pose the same problem as the periodic cell.
 */
function electrode(n: number): RealArray {
  const [data, random] = [new Float64Array(n ** 3), createRandom(7)];
  const wrapped = (x: number): number => (x + n) % n;
  // About 30% of the volume for each of the two, with radii from 4 to 12 pixels.
  for (let ball = 0; ball < n ** 3 / 6000; ball++) {
    const [a, b, c] = [n / 2, n, n].map((side) => Math.floor(side * random.uniform()));
    const radius = 4 + 8 * random.uniform();
    const reach = Math.floor(radius);
    for (let i = Math.max(0, a - reach); i <= a + reach && i < n / 2; i++)
      for (let j = -reach; j <= reach; j++)
        for (let k = -reach; k <= reach; k++)
          if (Math.hypot(i - a, j, k) <= radius)
            for (const slice of [i, n - 1 - i])
              data[(slice * n + wrapped(b + j)) * n + wrapped(c + k)] = 1 + (ball % 2);
  }
  return { shape: [n, n, n], data };
}

/** The first entry of the tensor, with its status and bound. */
export function conduction(n: number, tolerance: number): [number, string, number] {
  const { tensor, status, error } = homogenize(
    { image: electrode(n), conductivity },
    { tolerance },
  );
  return [tensor[0][0], status, error];
}

/** `--only 64` chooses another side than 200. */
export function* run(only: string[]): Iterable<Finding> {
  const n = only.map(Number).find((side) => side >= 24 && side % 2 === 0) ?? 200;
  const ours = isolated(import.meta.url, conduction, n, accuracy);
  const [value, status, bound] = ours.value;
  yield {
    name: `The whole tensor of ${n}³ pixels`,
    value: ours.seconds,
    unit: 's',
    detail: `${Math.round(ours.megabytes)} MB, ${status}, ${value.toPrecision(6)} within ${brief(bound)}`,
  };
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-bench-'));
  try {
    const path = join(folder, 'labels');
    writeFileSync(path, Uint8Array.from(electrode(n).data));
    // The peer stops as soon as it is this near to our value, which is as kind as a rule can be.
    const peers = runPeers(
      'micrograph',
      'conduction',
      path,
      n,
      value,
      accuracy + bound,
      ...conductivity,
    );
    yield {
      name: "That, over TauFactor's one direction",
      value: ours.seconds / secondsOf(peers),
      unit: '×',
      detail: [
        ...peers.runs.map(
          ({ peer, seconds, error = NaN, evaluations = NaN }) =>
            `${peer}: ${brief(seconds)} s for ${evaluations} sweeps, off by ${brief(error)}`,
        ),
        ...peers.absent,
      ].join('; '),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
