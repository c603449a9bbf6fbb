import type { HttpOptions, HubServer } from '../hub/http/serve.ts';
import { createHub, type Hub } from '../hub/hub.ts';
import { publishHubReport } from '../hub/hub-report.ts';
import { serveOwnClient, surviveStrayErrors } from '../mcp/stdio.ts';
import { collectGarbageRegularly } from '../query/gc-timer.ts';
import { errorMessage } from '../support/errors.ts';
import { warn } from '../support/terminal.ts';
import { keepHeapSmall, optimiseSooner } from '../support/v8-flags.ts';
import { ownProjectOf } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';
import type { HubFlags } from './flags/hub.ts';
import { untilSignal } from './signals.ts';

/** After this many tool calls a hub counts as busy. */
const BUSY_CALLS = 50;

type TransportFlags = { transport?: 'stdio' } | ({ transport: 'http' | 'both' } & HttpOptions);

export async function serveHub(flags: CommonFlags & HubFlags & TransportFlags): Promise<void> {
  const hub = createHub({ ...flags, own: await ownProjectOf(flags) });
  surviveStrayErrors();
  tuneOnceBusy(hub);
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

function tuneOnceBusy(hub: Hub): void {
  const { onToolCall } = hub;
  let calls = 0;
  hub.onToolCall = (call) => {
    if (++calls === BUSY_CALLS) {
      keepHeapSmall();
      optimiseSooner();
    }
    onToolCall?.(call);
  };
}

async function serveHttp(hub: Hub, flags: CommonFlags & HttpOptions): Promise<HubServer> {
  const { serveHubOverHttp } = await import('../hub/http/serve.ts');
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
