import { createRequire } from 'node:module';
import type { Logger } from 'pino';
import { errorMessage } from './errors.ts';
import { warn } from './terminal.ts';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const threshold = LEVELS.indexOf(process.env.DEVTAP_LOG?.toLowerCase() ?? '');

let logger: Logger | undefined;

/** Most processes never log, and pino takes as long to load as the rest of a wrapper. */
function loadLogger(): Logger {
  const pino: typeof import('pino') = createRequire(import.meta.url)('pino');
  // A client that has gone away may have closed stderr.
  process.stderr.on('error', () => {});
  return pino.pino({ level: 'debug', base: { name: 'devtap', pid: process.pid } }, process.stderr);
}

function at(level: 'debug' | 'info' | 'warn' | 'error') {
  const enabled = LEVELS.indexOf(level) >= (threshold < 0 ? LEVELS.indexOf('warn') : threshold);
  return (message: string, details: object = {}): void => {
    if (!enabled) return;
    // A person reads a terminal, and a client's log file takes JSON.
    if (process.stderr.isTTY && threshold < 0) {
      warn(message);
    } else {
      logger ??= loadLogger();
      logger[level](details, message);
    }
  };
}

/** devtap's own log, on stderr. `DEVTAP_LOG` sets the level; the default is `warn`. */
export const log = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };

/** For work that can be done without, as on a full disk. A failure gives undefined, and a debug line. */
export function bestEffort<T>(subject: string, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    log.debug(`${subject}: ${errorMessage(error)}`);
    return undefined;
  }
}
