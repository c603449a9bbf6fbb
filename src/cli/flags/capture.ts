import type { Command } from 'commander';
import type { CommonFlags } from './common.ts';
import { duration, integer, nonEmpty } from './values.ts';

export interface CaptureFlags extends CommonFlags {
  tag?: string;
  filterRegex?: string;
  filterInvert?: boolean;
  debounce?: number;
  maxLines?: number;
}

export function addCaptureFlags(program: Command): void {
  program
    .optionsGroup('Capture options, before the command:')
    .option('--tag <tag>', "the run's label (default: the command line)", nonEmpty)
    .option('--filter-regex <regex>', 'keep only matching lines; all are still shown')
    .option('--filter-invert', 'keep the lines that do not match')
    .option('--debounce <duration>', 'gather output this long before storing it (default: 50ms)', duration)
    .option('--max-lines <n>', 'the most lines of this run in one drain', integer(1))
    .optionsGroup('Options:');
}
