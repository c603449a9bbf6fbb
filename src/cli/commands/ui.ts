import type { Command } from 'commander';
import { openInDefaultBrowser } from '../../instance/browser/default-browser.ts';
import { findProject } from '../../registry/identity.ts';
import { warn } from '../../support/terminal.ts';
import { type Address, runningAddress, urlOf } from '../../ui/address.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { readOptionsOf } from '../open-project.ts';
import { print, printJson } from '../output.ts';
import { untilSignal } from '../signals.ts';

type UiFlags = CommonFlags & { port?: number; open: boolean };

export function define(command: Command): void {
  command
    .option('--port <n>', 'the port (default: the last one used, or any that is free)', integer(0, 65_535))
    .option('--no-open', 'only print the address')
    .action(withFlags(run));
}

async function run(flags: UiFlags): Promise<void> {
  const project = flags.dir || flags.session ? findProject(flags) : undefined;
  const running = await runningAddress();
  const isReused = running !== undefined && (flags.port ?? running.port) === running.port;
  const url = urlOf(isReused ? running : await startServer(flags), project?.id);
  const stopping = isReused ? undefined : untilSignal('SIGINT', 'SIGTERM', 'SIGHUP');

  if (flags.json) printJson({ url });
  else print(url);
  if (!flags.quiet && !flags.json)
    print(isReused ? 'Another devtap ui is serving this page.' : 'Serving the page. Press Ctrl-C to stop.');
  if (flags.open)
    await openInDefaultBrowser(url).catch(() => warn('No browser opened. Open the address yourself.'));
  if (!stopping) return;
  await stopping;
  process.exit(0);
}

async function startServer(flags: UiFlags): Promise<Address> {
  const { openProjects } = await import('../../hub/projects.ts');
  const { surviveStrayErrors } = await import('../../mcp/stdio.ts');
  const { serveUi } = await import('../../ui/server.ts');
  const address = await serveUi(openProjects(readOptionsOf(flags)), flags.port);
  surviveStrayErrors();
  return address;
}
