#!/usr/bin/env node
import { fileURLToPath } from 'node:url';

// Somebody waits for each start of the wrapper and of the hub. One has a small bundle, the other a cache.
const args = process.argv.slice(2);
if (args[0] === 'exec' || (args.includes('--') && args[0]?.startsWith('-'))) import('./wrapper.entry.ts');
else if (args.includes('--hub')) runHub();
else import('./main.entry.ts');

async function runHub(): Promise<void> {
  (await import('./compile-cache.ts')).runCached(fileURLToPath(new URL('main.js', import.meta.url)));
}
