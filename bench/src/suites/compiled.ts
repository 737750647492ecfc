import { convectionDiffusion, groundState, oscillation, quench } from '../compiled/workloads.js';
import type { Finding } from '../finding.js';
import { inTurns, type Isolated, isolated } from '../measure.js';
import { account, type Ours, runProgram, secondsOf } from '../peers.js';

const module = new URL('../compiled/workloads.ts', import.meta.url).href;

/** The variable that names each peer's program. */
const variables = {
  xfac: 'RANKTRAIN_PEER_XFAC',
  ITensor: 'RANKTRAIN_PEER_ITENSOR',
  torchTT: 'RANKTRAIN_PEER_TORCHTT',
};

/** A workload. Its tolerance is the one at which our error is about the peer's. */
interface Part {
  readonly name: string;
  readonly peer: keyof typeof variables;
  readonly ours: () => Isolated<Ours>;
}

const parts: Record<string, Part> = {
  cross: {
    name: 'Cross of two oscillations, 40 bits',
    peer: 'xfac',
    ours: () => isolated(module, oscillation, 6e-9),
  },
  dmrg: {
    name: 'Ground state of 50 spins',
    peer: 'ITensor',
    ours: () => isolated(module, groundState, 1e-5),
  },
  tdvp: {
    name: 'Quench of 32 spins',
    peer: 'ITensor',
    ours: () => isolated(module, quench, 1e-2),
  },
  amen: {
    name: 'Convection and diffusion, 31¹⁰ points',
    peer: 'torchTT',
    ours: () => isolated(module, convectionDiffusion, 1e-8),
  },
};

/** Cross, DMRG, TDVP and AMEn, each in a process of its own and beside a compiled library. */
export function* run(only: string[]): Iterable<Finding> {
  const known = Object.keys(parts);
  const stray = only.find((part) => !known.includes(part));
  if (stray !== undefined) throw new Error(`Unknown part "${stray}". Known: ${known.join(', ')}`);

  for (const part of only.length > 0 ? only : known) {
    const { name, peer, ours } = parts[part];
    const [{ value: own, megabytes }, theirs] = inTurns(
      [ours, ({ value }) => value.seconds],
      [() => runProgram(peer, variables[peer], part), secondsOf],
    );
    yield {
      name,
      value: own.seconds,
      unit: 's',
      detail: `${account({ peer: 'ranktrain', ...own })}, ${Math.round(megabytes)} MB`,
    };
    yield {
      name: `  Beside ${peer}`,
      value: secondsOf(theirs) / own.seconds,
      unit: '× its speed',
      detail: [...theirs.runs.map(account), ...theirs.absent].join('; '),
    };
  }
}
