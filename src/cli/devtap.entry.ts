#!/usr/bin/env node
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

// Each use starts from the smallest bundle that holds it (see scripts/build.js), and from cached bytecode.

/** These promise what they leave in the home folder, so they write no cache. */
const SETTING_UP = ['install', 'uninstall', 'import', 'doctor'];

const args = process.argv.slice(2);
const [first = ''] = args;

if (first === 'exec' || (args.includes('--') && first.startsWith('-'))) start('wrapper.js', 'capture');
else if (first === 'status' || first === 'drain')
  start('reading.js', args.includes('--event') ? 'hook' : first);
else if (args.length === 1 && ['--help', '-h'].includes(first)) printBuilt('help.txt');
else if (args.length === 1 && ['--version', '-V'].includes(first)) printBuilt('version.txt');
else if (args.some((word) => SETTING_UP.includes(word))) import('./main.entry.ts');
else start('main.js', args.includes('--hub') ? 'hub' : 'other');

async function start(bundle: string, use: string): Promise<void> {
  (await import('./compile-cache.ts')).runCached(fileURLToPath(new URL(bundle, import.meta.url)), use);
}

/** Prints what the build saved for a flag. It is ASCII, and process.stdout would load all of Node's streams. */
function printBuilt(file: string): void {
  const text = readFileSync(new URL(file, import.meta.url));
  try {
    writeFileSync(1, text);
  } catch {
    process.stdout.on('error', () => {}).write(text);
  }
}
