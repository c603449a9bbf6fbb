import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../../support/errors.ts';
import { withFlags } from '../../command.ts';
import { addHubFlags } from '../../flags/hub.ts';
import { integer, nonEmpty } from '../../flags/values.ts';
import { serveHub } from '../../serve-hub.ts';

export function define(command: Command): void {
  addHttpFlags(addHubFlags(command)).action(withFlags(serveHub));
}

function addHttpFlags(serve: Command): Command {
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
  for (const option of httpOptions) serve.addOption(option.helpGroup('HTTP options:'));
  return serve.hook('preAction', () => {
    const given = httpOptions.find((option) => serve.getOptionValueSource(option.attributeName()) === 'cli');
    if (given && serve.getOptionValue('transport') === 'stdio') {
      throw new UsageError(`${given.long} needs --transport http, or --transport both.`);
    }
  });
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
