import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { addServer } from '../../../config/providers/edit.ts';
import { UsageError } from '../../../support/errors.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { edit } from './edit.ts';

type Pairs = [string, string][];

interface AddFlags extends CommonFlags {
  url?: string;
  transport?: string;
  env?: Pairs;
  header?: Pairs;
  cwd?: string;
  prefix?: string;
  expose?: string;
  notes?: string;
}

/** These find a local server's dependencies through the folder that they start in. */
const RUNS_FROM_MANIFEST = /^(npm|npx|pnpm|yarn|uv|poetry|pipenv|cargo|go|bundle|deno|dotnet|mvn|gradle)$/;

const ADD_EXAMPLES = `
Examples:
  devtap hub add files -- npx -y @modelcontextprotocol/server-filesystem ~/notes
  devtap hub add docs https://example.com/mcp --header 'Authorization: Bearer \${DOCS_TOKEN}'`;

export function define(command: Command): void {
  command
    .usage('[options] <name> (<url> | -- <command…>)')
    .argument('<name>')
    .argument('[target...]', 'its URL, or its command after --')
    .option('--url <url>', 'its URL; with a command, a git repository to run it in')
    .addOption(
      new Option('--transport <kind>', 'default: found out').choices([
        'stdio',
        'streamable-http',
        'http',
        'sse',
      ]),
    )
    .option(
      '-e, --env <NAME=value>',
      'a variable; the values of a repeated name take turns',
      pairs('=', 'NAME=value'),
    )
    .option('-H, --header <Name: value>', 'an HTTP header', pairs(':=', '"Name: value"'))
    .option('--cwd <folder>', "its working folder (default: the hub's project)")
    .option('--prefix <text>', 'goes before its tool names (default: the name)')
    .addOption(
      new Option('--expose <how>', '"proxy" keeps its tools out of the list').choices(['direct', 'proxy']),
    )
    .option('--notes <text>', 'shown by servers_list')
    .addHelpText('after', ADD_EXAMPLES)
    .action(withFlags(run));
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (words) => parseOptions(withSeparator(words, command.options));
}

/**
 * PowerShell removes the `--`. It is put back before the server's command when a flag follows that devtap does
 * not know. All later flags are then the server's, such as the `-e` of `docker run -i -e NAME`.
 */
function withSeparator(words: string[], options: readonly Option[]): string[] {
  const optionFor = (word = '') =>
    options.find(({ short, long }) => (short && word.startsWith(short)) || word.split('=')[0] === long);
  const takesValue = (word = '') => optionFor(word)?.required && /^(-.|--[^=]+)$/.test(word);
  const operands = [...words.keys()].filter(
    (at) => !words[at]?.startsWith('-') && !takesValue(words[at - 1]),
  );
  const [, start] = operands;
  if (start === undefined || words.slice(0, start).includes('--') || /^https?:/i.test(words[start] ?? ''))
    return words;
  const rest = words.slice(start);
  const foreign = rest.find((word) => word.startsWith('-') && !optionFor(word));
  return foreign === undefined || foreign === '--' || foreign === '--help'
    ? words
    : [...words.slice(0, start), '--', ...rest];
}

function run(flags: AddFlags, [name = '', ...words]: string[]): void {
  edit(flags, name, 'added', (file) => addServer(file, name, entryOf(flags, words)));
}

function entryOf({ url, env, header, cwd, transport, prefix, expose, notes }: AddFlags, words: string[]) {
  const isUrl = !url && words.length === 1 && /^https?:\/\//i.test(words[0] ?? '');
  // The server will work in the project, so the files that its words name here get their full paths.
  const isLocal = (word: string) => !url && word !== resolve(word) && /[./\\]/.test(word) && existsSync(word);
  const staysHere = RUNS_FROM_MANIFEST.test(words[0] ?? '') && words.some(isLocal);
  const [command, ...args] = isUrl
    ? []
    : words.map((word) => (isLocal(word) && !cwd && !staysHere ? resolve(word) : word));
  if (!command && !url && !isUrl) {
    throw new UsageError(
      'give a command or a URL: devtap hub add <name> -- <command…>, or devtap hub add <name> <url>',
    );
  }
  const entry = {
    transport,
    command,
    args: args.length > 0 ? args : undefined,
    cwd: cwd ? (url || cwd.startsWith('${') ? cwd : resolve(cwd)) : staysHere ? process.cwd() : undefined,
    url: isUrl ? words[0] : url,
    env: env && rotating(env),
    headers: header && Object.fromEntries(header),
    prefix,
    expose,
    notes,
  };
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
}

/** A name given more than once gets a list of values. */
function rotating(pairs: [string, string][]): Record<string, unknown> {
  return Object.fromEntries(
    pairs.map(([name, value]) => {
      const values = pairs.filter(([other]) => other === name).map(([, each]) => each);
      return [name, values.length > 1 ? values : value];
    }),
  );
}

function pairs(separators: string, form: string) {
  return (text: string, earlier: Pairs = []): Pairs => {
    const [, name, value = ''] =
      text.match(new RegExp(`^([^${separators}]+)[${separators}] ?(.*)$`, 's')) ?? [];
    if (!name) throw new InvalidArgumentError(`Write it as ${form}.`);
    return [...earlier, [name, value]];
  };
}
