import { UsageError } from '../support/errors.ts';
import { quoteCommand } from '../support/format.ts';
import { didYouMean } from '../support/suggest.ts';
import { HUB_COMMANDS } from './commands/hub/index.ts';
import { COMMANDS } from './commands/index.ts';

/** What other tools call the same things. */
const SYNONYMS: Record<string, string[]> = {
  status: ['ps', 'ls', 'list'],
  drain: ['errors'],
  logs: ['tail'],
  run: ['start', 'scripts'],
  stop: ['kill'],
  install: ['init', 'setup'],
  ui: ['open', 'web', 'dashboard'],
};

export function unknownCommand(words: string[]): UsageError {
  const [word = ''] = words;
  const capture = `devtap ${process.platform === 'win32' ? 'exec' : '--'} ${quoteCommand(words)}`;
  return new UsageError(`there is no command "${word}".${suggest(word)} To capture it, run: ${capture}`);
}

function suggest(word: string): string {
  const names = Object.values(COMMANDS).flatMap(Object.keys);
  const meant =
    (Object.hasOwn(HUB_COMMANDS, word) ? `hub ${word}` : undefined) ??
    names.find((name) => SYNONYMS[name]?.includes(word)) ??
    names.find((name) => word.length >= 3 && name.startsWith(word));
  return meant ? ` Did you mean "${meant}"?` : didYouMean(word, [...names, 'help', '--version']);
}
