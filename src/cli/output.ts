import { once } from 'node:events';
import { errorCode } from '../support/errors.ts';
import type { CommonFlags } from './flags/common.ts';

// `devtap logs | head` is no error.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Says what a command did: as JSON, in a sentence, or with -q not at all. */
export function printOutcome(flags: CommonFlags, json: object, sentence: string): void {
  if (flags.json) printJson(json);
  else if (!flags.quiet) print(sentence);
}

/** Waits for a slow reader, so that a long log does not pile up in memory. */
export async function printed(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
}
