import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../support/errors.ts';
import { DAY, parseDuration, SECOND } from '../../support/time.ts';
import { integer, load, nonEmpty } from './values.ts';

const HTTP_GROUP = 'HTTP options:';
const DEFAULT_LIFETIME_DAYS = 30;
const MAX_LIFETIME_DAYS = 3_650;

export function addHttpFlags(serve: Command): Command {
  const httpOptions = [
    new Option('--host <address>', 'the address to listen on').default('127.0.0.1').argParser(nonEmpty),
    new Option('--port <n>', 'the port; 0 takes a free one').default(8787).argParser(integer(0, 65_535)),
    new Option('--path <path>', 'where MCP is served').default('/mcp').argParser(mcpPath),
    new Option('--allow-host <name...>', 'more names to accept in the Host header'),
  ];
  serve.addOption(
    new Option('--transport <kind>', 'how clients connect')
      .choices(['stdio', 'http', 'both'])
      .default('stdio'),
  );
  for (const option of httpOptions) serve.addOption(option.helpGroup(HTTP_GROUP));
  return serve.hook('preAction', () => {
    const given = httpOptions.find((option) => serve.getOptionValueSource(option.attributeName()) === 'cli');
    if (given && serve.getOptionValue('transport') === 'stdio') {
      throw new UsageError(`${given.long} needs --transport http, or --transport both.`);
    }
  });
}

export function addTokenCommands(hub: Command): void {
  hub
    .command('token')
    .description('issue, list or revoke the tokens that HTTP clients need')
    .usage('[create] [--expires <duration>] [--name <name>] | list | revoke <id|name|token>… | revoke --all')
    .argument('[action]', 'create (the default), list or revoke')
    .argument('[which...]', 'what to revoke: ids, names or the tokens themselves')
    .addOption(
      new Option('--expires <duration>', 'how long the new token lasts, such as 12h or 90d')
        .default(DEFAULT_LIFETIME_DAYS * DAY, `${DEFAULT_LIFETIME_DAYS}d`)
        .argParser(lifetime),
    )
    .option('--name <name>', 'what the new token is for', nonEmpty)
    .option('--all', 'revoke every token')
    .action(load(() => import('../commands/hub-token.ts')));
}

/** As it will stand in a request: with a slash in front and none behind. */
function mcpPath(text: string): string {
  const path = `/${text.replace(/^\/+|\/+$/g, '')}`;
  if (URL.parse(path, 'http://127.0.0.1')?.pathname !== path) {
    throw new InvalidArgumentError('Give a plain URL path, such as /mcp.');
  }
  if (/^\/(health$|metrics$|tools(\/|$))/.test(path)) {
    throw new InvalidArgumentError('The hub serves another route there. Choose a path such as /mcp.');
  }
  return path;
}

function lifetime(text: string): number {
  const ms = parseDuration(text);
  if (ms !== undefined && ms >= SECOND && ms <= MAX_LIFETIME_DAYS * DAY) return ms;
  throw new InvalidArgumentError(`Give a duration from 1s to ${MAX_LIFETIME_DAYS}d, such as 12h or 90d.`);
}
