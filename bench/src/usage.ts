import { existsSync, readFileSync } from 'node:fs';

/** What a process has used of the machine. */
export interface Usage {
  /** Peak resident memory. */
  readonly megabytes: number;
  readonly seconds: number;
}

const statusFile = '/proc/self/status';

/** On Linux, `maxRSS` starts at the size of the parent, and would hide that of a smaller child. */
const peakOf = (status: string, { maxRSS }: NodeJS.ResourceUsage): number =>
  Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? maxRSS) / 1024;

/** The peak resident memory of this process. */
export const peakMegabytes = (): number =>
  peakOf(existsSync(statusFile) ? readFileSync(statusFile, 'utf8') : '', process.resourceUsage());

/** Arguments for Node, with which a program ends its stderr with what {@link usageIn} reads. */
export const reportingUsage = [
  '--import',
  `data:text/javascript,${encodeURIComponent(`
    import { existsSync, readFileSync, writeSync } from 'node:fs';
    process.on('exit', () => {
      const status = existsSync('${statusFile}') ? readFileSync('${statusFile}', 'utf8') : '';
      writeSync(2, '\\n' + JSON.stringify([status, process.resourceUsage()]));
    });`)}`,
];

/** The usage at the end of a program's stderr. */
export function usageIn(stderr: string): Usage {
  const last = stderr.slice(stderr.lastIndexOf('\n'));
  const [status, usage] = JSON.parse(last) as [string, NodeJS.ResourceUsage];
  return { megabytes: peakOf(status, usage), seconds: usage.userCPUTime / 1e6 };
}
