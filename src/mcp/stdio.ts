import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { warn } from '../support/terminal.ts';
import { SECOND } from '../support/time.ts';
import type { Offer } from './mount.ts';
import { serveStream } from './stream.ts';

const LAST_ANSWERS_MS = 2 * SECOND;
const STARTED_BY_HAND =
  'this MCP server waits for an AI client on stdin; Ctrl-C ends it. To connect a client: devtap install. To try the tools here: devtap tools';

/** Serves the client that started this process. Resolves when that client closes stdin, or dies. */
export function serveOwnClient(offer: Offer): Promise<void> {
  // Anything else on stdout would corrupt the protocol, whichever library prints it.
  console.log = console.info = console.debug = console.error;
  if (process.stdin.isTTY) warn(STARTED_BY_HAND);
  return Promise.race([serveStream(offer, process.stdin, process.stdout, LAST_ANSWERS_MS), parentExit()]);
}

/** A fault in one call must not take the server from its client. */
export function surviveStrayErrors(): void {
  const report = (error: unknown) => log.error(`Unexpected error: ${errorMessage(error)}`, { err: error });
  process.on('uncaughtException', report).on('unhandledRejection', report);
}

/** A killed client's other children may keep our stdin open. */
function parentExit(): Promise<void> {
  const parent = process.ppid;
  return new Promise((resolve) => setInterval(() => process.ppid !== parent && resolve(), SECOND).unref());
}
