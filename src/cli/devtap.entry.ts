#!/usr/bin/env node
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCached } from './compile-cache.ts';

// Each use starts from the smallest program that holds it (see scripts/build-programs.js), and from cached bytecode.

/** These promise what they leave in the home folder, so they write no cache. */
const SETTING_UP = ['install', 'uninstall', 'import', 'doctor'];

const args = process.argv.slice(2);
const [first = ''] = args;

if (first === 'exec' || (args.includes('--') && first.startsWith('-'))) start('wrapper', 'capture');
else if (first === 'status' || first === 'drain') start('reading', args.includes('--event') ? 'hook' : first);
else if (args.length === 1 && first === '--hub') start('hub', 'hub');
else if (args.length === 1 && ['--help', '-h'].includes(first)) printBuilt('help.txt');
else if (args.length === 1 && ['--version', '-V'].includes(first)) printBuilt('version.txt');
else if (args.includes('--hub')) start('main', 'hub');
else if (args.some((word) => SETTING_UP.includes(word))) import('./main.entry.ts');
else start('main', 'other');

function start(program: string, use: string): void {
  runCached(import.meta.dirname, program, use);
}

/** Prints what the build saved for a flag. It is ASCII, and process.stdout would load all of Node's streams. */
function printBuilt(file: string): void {
  const text = readFileSync(join(import.meta.dirname, file));
  try {
    writeFileSync(1, text);
  } catch {
    process.stdout.on('error', () => {}).write(text);
  }
}
