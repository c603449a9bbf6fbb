import type { HttpOptions, HubServer } from '../../hub/http/serve.ts';
import { createHub, type Hub } from '../../hub/hub.ts';
import { publishPulse } from '../../hub/pulse.ts';
import { serveOwnClient, surviveStrayErrors } from '../../mcp/stdio.ts';
import { collectGarbageRegularly } from '../../query/gc.ts';
import { errorMessage } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { ownProjectOf } from '../open-project.ts';
import { untilSignal } from '../signals.ts';

type TransportFlags = { transport?: 'stdio' } | ({ transport: 'http' | 'both' } & HttpOptions);

export async function run(flags: CommonFlags & HubFlags & TransportFlags): Promise<void> {
  const hub = createHub({ ...flags, own: await ownProjectOf(flags) });
  surviveStrayErrors();
  collectGarbageRegularly();
  const stopPulse = publishPulse(hub);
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
    stopPulse();
    await server?.close();
    await hub.close();
  }
  process.exit(0);
}

async function serveHttp(hub: Hub, flags: CommonFlags & HttpOptions): Promise<HubServer> {
  const { serveHubOverHttp } = await import('../../hub/http/serve.ts');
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
