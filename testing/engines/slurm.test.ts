import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, vi } from 'vitest';
import { folderWith, ranktrain } from '../src/command.js';
import { servedInputs } from '../src/servers.js';
import { startDaemon, until } from './daemons.js';

const ask = (...words) =>
  execFileSync(words[0], words.slice(1), { encoding: 'utf8', stdio: 'pipe' }).trim();

async function startCluster(folder) {
  expect(process.env.PRIVATE_NETWORK, 'start these tests with npm run test:engines').toBe('1');
  const [host] = hostname().split('.');
  chmodSync(folder, 0o755);
  for (const name of ['state', 'spool']) mkdirSync(join(folder, name));
  writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });
  // Newer versions look for control groups unless told not to.
  if (parseInt(ask('slurmd', '-V').split(' ')[1]) >= 24)
    writeFileSync(join(folder, 'cgroup.conf'), 'CgroupPlugin=disabled\n');
  writeFileSync(
    join(folder, 'slurm.conf'),
    `ClusterName=test
SlurmctldHost=${host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket=${folder}/munge.sock
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/ctld.pid
SlurmdPidFile=${folder}/d.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=node1 NodeHostname=${host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=ALL Default=YES State=UP
`,
  );
  vi.stubEnv('SLURM_CONF', join(folder, 'slurm.conf'));
  const files = [
    'key-file=munge.key',
    'socket=munge.sock',
    'pid-file=munge.pid',
    'seed-file=munge.seed',
  ];
  await startDaemon([
    'munged',
    '-F',
    '-f',
    ...files.map((file) => `--${file.replace('=', `=${folder}/`)}`),
  ]);
  await until('munge listens', () => existsSync(join(folder, 'munge.sock')));
  await startDaemon(['slurmctld', '-D']);
  await startDaemon(['slurmd', '-D', '-N', 'node1']);
  await until('the node is idle', () => ask('sinfo', '-h', '-o', '%t') === 'idle');
}

it('a study runs each point as a Slurm job, and Ctrl-C leaves none behind', async () => {
  const study = (...command) =>
    JSON.stringify({
      inputs: servedInputs,
      model: { command: ['srun', '-n1', '--quiet', ...command] },
      concurrency: 4,
    });
  const folder = folderWith({
    'model.cjs': `const fs = require('node:fs');
      const { x, y } = JSON.parse(fs.readFileSync(0, 'utf8'));
      fs.writeFileSync(process.env.RANKTRAIN_SCRATCH + '/mesh', '');
      fs.appendFileSync('jobs', process.env.SLURM_JOB_ID + '\\n');
      console.log('solving...\\n' + Math.exp(x) * (1 + y * y));`,
    'quick.json': study(process.execPath, 'model.cjs'),
    'endless.json': study('sleep', '600'),
  });
  await startCluster(folder);

  const { stdout, stderr } = await ranktrain(folder, ['study', 'quick.json', '--json']);
  expect(stdout, stderr).not.toBe('');
  const { status, evaluations, outputs } = JSON.parse(stdout);
  expect(status).toBe('converged');
  expect(outputs[0].mean).toBeCloseTo((4 / 3) * Math.exp(1 / 8), 4);
  const jobs = readFileSync(join(folder, 'jobs'), 'utf8').trim().split('\n');
  expect(new Set(jobs).size).toBeGreaterThanOrEqual(evaluations);

  await ranktrain(folder, ['study', 'endless.json'], async (child) => {
    await until('a job runs', () => ask('squeue', '-h', '-t', 'running', '-n', 'sleep') !== '');
    child.kill('SIGINT');
  });
  await until('the queue is empty', () => ask('squeue', '-h') === '');
});

it('within a batch job, its runs are steps that go side by side', async () => {
  const folder = folderWith({
    // Until four have met, each run waits a while for the others.
    'model.cjs': `const fs = require('node:fs');
      const { x, y } = JSON.parse(fs.readFileSync(0, 'utf8'));
      const own = 'live/' + process.env.SLURM_STEP_ID;
      fs.writeFileSync(own, '');
      fs.appendFileSync('jobs', process.env.SLURM_JOB_ID + '\\n');
      for (let i = 0; i < 100 && !fs.existsSync('met'); i++) {
        if (fs.readdirSync('live').length === 4) fs.writeFileSync('met', '');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      }
      fs.rmSync(own);
      console.log(Math.exp(x) * (1 + y * y));`,
    'study.json': JSON.stringify({
      inputs: servedInputs,
      model: {
        command: ['srun', '--exact', '-N1', '-n1', '--quiet', process.execPath, 'model.cjs'],
      },
      concurrency: 4,
    }),
    'job.sh': `#!/bin/sh\n#SBATCH --ntasks=4\n"${process.execPath}" "${resolve('bin/ranktrain.js')}" study study.json --out out\n`,
  });
  mkdirSync(join(folder, 'live'));
  await startCluster(folder);

  const words = ['--wait', '--parsable', '--output=log', 'job.sh'];
  const job = await promisify(execFile)('sbatch', words, { cwd: folder }).catch(() => undefined);
  const read = (file) => readFileSync(join(folder, file), 'utf8');
  expect(job, read('log')).toBeDefined();
  const { status, outputs } = JSON.parse(read('out/result.json'));
  expect(status).toBe('converged');
  expect(outputs[0].mean).toBeCloseTo((4 / 3) * Math.exp(1 / 8), 4);
  expect([...new Set(read('jobs').trim().split('\n'))]).toEqual([job.stdout.trim()]);
  expect(existsSync(join(folder, 'met'))).toBe(true);
});
