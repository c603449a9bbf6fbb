import { join } from 'node:path';

/** The environment in which a process seems to run on another machine, with its own name and clock. */
export function pretending(host: string, skewMs = 0) {
  return {
    NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, 'pretend.cjs'))}`,
    PRETEND_HOST: host,
    PRETEND_SKEW_MS: String(skewMs),
  };
}
