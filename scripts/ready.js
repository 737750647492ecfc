// Installs if this is a fresh clone, then runs the given turbo tasks.
// All output goes to stderr, which leaves stdout to the command that follows.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1' };
const shell = process.platform === 'win32';

if (!existsSync('node_modules/.package-lock.json')) {
  const install = spawnSync('npm', ['ci', '--include=dev'], { stdio: ['ignore', 2, 2], shell });
  if (install.status !== 0) process.exit(1);
}

const tasks = ['run', ...process.argv.slice(2), '--output-logs=errors-only'];
const build = spawnSync(process.execPath, ['node_modules/turbo/bin/turbo', ...tasks], { env });
if (build.status !== 0) {
  process.stderr.write(`${build.stdout}${build.stderr}`);
  process.exit(1);
}
