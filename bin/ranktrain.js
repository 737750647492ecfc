#!/usr/bin/env node
import { existsSync } from 'node:fs';

// A checkout has the command's own package; an install from a git URL has its copy in dist/.
const own = new URL('../apps/cli/dist/index.js', import.meta.url);
const copy = new URL('../dist/cli/index.js', import.meta.url);
const built = [own, copy].find(existsSync);
if (!built) {
  console.error('ranktrain is not built yet. In its folder, run: npm ci && npm run build');
  process.exit(1);
}
const { main } = await import(built);
await main(process.argv.slice(2));
