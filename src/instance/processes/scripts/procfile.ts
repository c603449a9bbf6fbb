import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { statIfPresent } from '../../../support/files.ts';
import { readTextFile } from '../../../support/text-file.ts';
import type { Listener } from '../../../system/ports.ts';
import { createScript, type Script } from './script.ts';

/** Such lines count on their runner to choose the port. These numbers are Foreman's. */
const USES_PORT = /\$PORT\b|\$\{PORT\b|%PORT%/;
const FIRST_PORT = 5_000;
const PORT_STEP = 100;

/** The `name: command` lines of a Procfile, each with the variables of the `.env` beside it. */
export async function procfileScripts(folder: string, source: string): Promise<Script[]> {
  const text = readTextFile(join(folder, source))?.text ?? '';
  const entries = [...text.matchAll(/^[ \t]*([\w.-]+)[ \t]*:[ \t]*(\S.*)$/gm)];
  const env = entries.length > 0 ? await readDotenv(join(folder, '.env')) : {};
  let portsGiven = 0;
  return entries.map(([, name = '', line = ''], index) => {
    const port = USES_PORT.test(line)
      ? { usual: FIRST_PORT + index * PORT_STEP, offset: portsGiven++ * PORT_STEP }
      : undefined;
    return createScript({ name, source, command: line.trimEnd(), folder, env, port });
  });
}

/**
 * The `PORT` for a Procfile line that uses it. One that the user has set is kept, so that a clash is reported.
 * Otherwise a taken one is skipped: on a Mac, AirPlay holds 5000.
 */
export function portFor(
  { port, env }: Script,
  shell: NodeJS.ProcessEnv,
  listeners: Listener[],
): number | undefined {
  if (!port) return undefined;
  const wanted = Number(env.PORT || shell.PORT);
  if (wanted) return wanted + port.offset;
  let free = port.usual;
  while (listeners.some((listener) => listener.port === free)) free++;
  return free;
}

async function readDotenv(path: string): Promise<Record<string, string>> {
  // Python users give this name to a virtual environment's folder.
  if (!statIfPresent(path)?.isFile()) return {};
  const { parse } = await import('dotenv');
  try {
    return parse(readTextFile(path)?.text ?? '');
  } catch {
    return parse(readFileSync(path, 'latin1'));
  }
}
