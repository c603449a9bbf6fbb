import { type Command, InvalidArgumentError, Option } from 'commander';
import type { HttpOptions, HubServer } from '../../../hub/http/serve.ts';
import { createHub, type Hub } from '../../../hub/hub.ts';
import { publishHubReport } from '../../../hub/hub-report.ts';
import { serveOwnClient, surviveStrayErrors } from '../../../mcp/stdio.ts';
import { collectGarbageRegularly } from '../../../query/gc.ts';
import { errorMessage, UsageError } from '../../../support/errors.ts';
import { keepHeapSmall } from '../../../support/heap.ts';
import { warn } from '../../../support/terminal.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import type { HubFlags } from '../../flags/hub.ts';
import { addHubFlags } from '../../flags/hub.ts';
import { integer, nonEmpty } from '../../flags/values.ts';
import { ownProjectOf } from '../../open-project.ts';
import { untilSignal } from '../../signals.ts';

/** After this many tool calls a hub counts as busy. */
const BUSY_CALLS = 50;

type TransportFlags = { transport?: 'stdio' } | ({ transport: 'http' | 'both' } & HttpOptions);

export function define(command: Command): void {
  addHttpFlags(addHubFlags(command)).action(withFlags(run));
}

export async function run(flags: CommonFlags & HubFlags & TransportFlags): Promise<void> {
  const hub = createHub({ ...flags, own: await ownProjectOf(flags) });
  surviveStrayErrors();
  keepHeapSmallOnceBusy(hub);
  collectGarbageRegularly();
  const stopReporting = publishHubReport(hub);
  process.on('SIGHUP', () => hub.providers.reload());
  const endings: Promise<unknown>[] = [untilSignal('SIGINT', 'SIGTERM')];
  if (flags.transport !== 'http') endings.push(serveOwnClient(hub));

  let server: HubServer | undefined;
  try {
    if (flags.transport === 'http') server = await serveHttp(hub, flags);
    // A second window of the client finds the port taken, and still needs its hub.
    if (flags.transport === 'both') server = await serveHttp(hub, flags).catch(goOnWithStdio);
    await Promise.race(endings);
  } finally {
    stopReporting();
    await server?.close();
    await hub.close();
  }
  process.exit(0);
}

function keepHeapSmallOnceBusy(hub: Hub): void {
  const { onToolCall } = hub;
  let calls = 0;
  hub.onToolCall = (call) => {
    if (++calls === BUSY_CALLS) keepHeapSmall();
    onToolCall?.(call);
  };
}

async function serveHttp(hub: Hub, flags: CommonFlags & HttpOptions): Promise<HubServer> {
  const { serveHubOverHttp } = await import('../../../hub/http/serve.ts');
  const server = await serveHubOverHttp(hub, flags);
  if (server.exposed) {
    warn(`other machines can reach ${flags.host}, and HTTP shows tokens to the network. Put TLS in front.`);
  }
  // With --port 0 the URL is the one way to learn the port, so --quiet keeps it.
  process.stderr.write(`devtap hub is listening on ${server.url}\n`);
  if (!flags.quiet) process.stderr.write('Clients need a bearer token. To issue one: devtap hub token\n');
  return server;
}

function goOnWithStdio(error: unknown): undefined {
  warn(`${errorMessage(error)} This hub serves only stdio.`);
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
