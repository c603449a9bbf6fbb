import { run } from './commands/capture.ts';
import { fail } from './fail.ts';

/** Takes `devtap [flags] -- …` and `devtap exec …`. Only flags need the parser, and the rest the whole CLI. */
async function captureOrHandOver(args: string[]): Promise<void> {
  const [first, second = '-'] = args;
  if (first === '--' || (first === 'exec' && !second.startsWith('-'))) return run({}, args.slice(1));
  const capture = (await import('./flags/capture-line.ts')).parseCaptureLine(args);
  await (capture ? run(capture.flags, capture.command) : import('./main.entry.ts'));
}

captureOrHandOver(process.argv.slice(2)).catch(fail);
