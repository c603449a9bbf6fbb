import type { CommonFlags } from '../flags/common.ts';
import { print, printJson } from '../output.ts';

/** Says what a command did: as JSON, in a sentence, or with -q not at all. */
export function report(flags: CommonFlags, json: object, sentence: string): void {
  if (flags.json) printJson(json);
  else if (!flags.quiet) print(sentence);
}
