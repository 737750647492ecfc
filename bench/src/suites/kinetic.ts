import { solveSpaceTime } from '@ranktrain/kinetic/collocation';
import { stationaryDensity } from '@ranktrain/kinetic/fokker-planck';
import { evolveCondensate, spread } from '@ranktrain/kinetic/gross-pitaevskii';
import {
  fromIdentity,
  oscillators,
} from '../../../validation/src/methods/fokker-planck-stationary/systems.js';
import { relax, shear } from '../../../validation/src/methods/fokker-planck-transient/runs.js';
import { linearDrifts } from '../../../validation/src/methods/fokker-planck-transient/systems.js';
import {
  fineLattice,
  fineSettings,
  trapped,
} from '../../../validation/src/methods/gross-pitaevskii/condensates.js';
import { errorOf, tests } from '../../../validation/src/methods/space-time-collocation/cases.js';
import { denseCollocation } from '../../../validation/src/methods/space-time-collocation/dense.js';
import { brief, type Finding } from '../finding.js';
import { type Isolated, isolated, timed } from '../measure.js';
import { type PeerRuns, runPeers } from '../peers.js';

/** The time of a run and its error. */
interface Measured {
  readonly seconds: number;
  readonly error: number;
}

const psi = 2.07194;

/** A run that misses its accuracy has no time worth comparing. */
function accurate(seconds: number, error: number, least: number, most: number): Measured {
  if (!(error >= least && error <= most))
    throw new Error(`an error of ${error} is outside [${least}, ${most}]`);
  return { seconds, error };
}

export function relaxation(): Measured {
  const { value, seconds } = timed(() => relax(3, 30, 5, 99).records[98][0], 10);
  return accurate(seconds, value, 0.85 * 1.595e-3, 1.15 * 1.595e-3);
}

export function polymer(): Measured {
  const { value, seconds } = timed(() => shear().records[98][0], 2);
  return accurate(seconds, Math.abs(value - psi), 0, 1e-3);
}

export function tenStates(): Measured {
  const { value, seconds } = timed(
    () => stationaryDensity(oscillators(1, 5, 5), { format: 'cp', nodes: 53 }),
    1,
  );
  return accurate(seconds, fromIdentity(value), 0, 1e-3);
}

/** The mean time of a step at 20 and at 30 bits, once the first twenty have let the ranks grow. */
export function stepSeconds(): number[] {
  // The first run only warms the compiler.
  return [20, 20, 30]
    .map((bits) => {
      const clock: number[] = [];
      const onProgress = ({ partial }: { partial?: true }): unknown =>
        partial ?? clock.push(process.cpuUsage().user / 1e6);
      evolveCondensate(trapped(100, bits, 5, [[10, 3]]), {
        to: 0.6,
        step: 0.01,
        cutoff: 1024,
        onProgress,
      });
      return (clock[59] - clock[19]) / 40;
    })
    .slice(1);
}

export function lattice(): Measured {
  const { value, seconds } = timed(
    () => evolveCondensate(fineLattice(), { to: 10, step: 0.01, ...fineSettings }),
    1,
  );
  return accurate(seconds, Math.abs(spread(value).width[0] - 10.64284659), 0, 1e-4);
}

export function collocation(): Measured {
  const { value, seconds } = timed(
    () => solveSpaceTime(tests[1].problem, { to: 1, nodes: 64, tolerance: 1e-12 }),
    2,
  );
  return accurate(seconds, errorOf(value, tests[1].exact), 0, 1e-10);
}

/** One of the paper's tests at n = 16: spectral as a train and on the full grid, and by differences. */
function threeWays(test: number): Finding {
  const { problem, exact } = tests[test];
  const [spectral, differences] = (['spectral', 'differences'] as const).map((scheme) =>
    timed(
      () => solveSpaceTime(problem, { to: 1, nodes: 16, scheme, method: 'amen', tolerance: 1e-12 }),
      2,
    ),
  );
  const full = timed(() => denseCollocation(problem, 1, [16, 16, 16, 16]), 1);
  const told = ({ value, seconds }: typeof spectral): string =>
    `${brief(seconds)} s, error ${brief(errorOf(value, exact))}`;
  return {
    name: `Collocation, Test ${test + 1} at n = 16`,
    value: full.seconds / spectral.seconds,
    unit: '× the full grid',
    detail: `${told(spectral)}, compression ${brief(spectral.value.compression)}; full grid ${brief(full.seconds)} s; differences ${told(differences)}`,
  };
}

const account = ({ value, megabytes }: Isolated<Measured>): string =>
  `${brief(value.seconds)} s, error ${brief(value.error)}, ${brief(megabytes)} MB`;

function speedUp(name: string, ours: Isolated<Measured>, { runs, absent }: PeerRuns): Finding {
  const theirs = runs.map(
    ({ peer, seconds, error = NaN }) => `${peer} ${brief(seconds)} s, error ${brief(error)}`,
  );
  return {
    name,
    value: (runs.at(0)?.seconds ?? NaN) / ours.value.seconds,
    unit: '× the peer',
    detail: [`ranktrain ${account(ours)}`, ...theirs, ...absent].join('; '),
  };
}

/** Fokker–Planck beside fpcross, condensates against the bits, and collocation beside the full grid. */
export function* run(): Iterable<Finding> {
  const memory: number[] = [];
  function alone<T>(work: () => T): Isolated<Awaited<T>> {
    const result = isolated(import.meta.url, work);
    memory.push(result.megabytes);
    return result;
  }
  yield speedUp(
    'Ornstein–Uhlenbeck, d = 3',
    alone(relaxation),
    runPeers('kinetic', 'relax', 99, JSON.stringify(linearDrifts[3])),
  );
  yield speedUp('Dumbbell', alone(polymer), runPeers('kinetic', 'shear', 99, psi));
  const stationary = alone(tenStates);
  yield {
    name: 'Stationary density of ten states',
    value: stationary.value.seconds,
    unit: 's',
    detail: account(stationary),
  };
  const [coarse, fine] = alone(stepSeconds).value;
  yield {
    name: "A condensate's step, 30 bits over 20",
    value: fine / coarse,
    unit: '×',
    detail: `${brief(fine)} s and ${brief(coarse)} s`,
  };
  const long = alone(lattice);
  yield {
    name: 'A lattice on 2³⁰ nodes up to T = 10, at 1e-6',
    value: long.value.seconds,
    unit: 's',
    detail: account(long),
  };
  yield speedUp(
    'Collocation, Test 2 at n = 64',
    alone(collocation),
    runPeers('kinetic', 'collocate', 64),
  );
  for (const test of tests.keys()) yield threeWays(test);
  yield { name: 'Peak memory of any run', value: Math.max(...memory), unit: 'MB' };
}
