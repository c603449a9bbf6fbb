import { run } from './commands/capture.ts';
import { fail } from './fail.ts';

async function captureOrHandOver(args: string[]): Promise<void> {
  const separator = args.indexOf('--');
  const words = args.slice(0, separator);
  const flags = words.length === 0 ? {} : (await import('./flags/root.ts')).captureFlagsIn(words);
  await (flags ? run(flags, args.slice(separator + 1)) : import('./main.entry.ts'));
}

captureOrHandOver(process.argv.slice(2)).catch(fail);
