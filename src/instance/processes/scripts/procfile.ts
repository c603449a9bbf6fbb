import { join } from 'node:path';
import { readTextFile } from '../../../support/text-file.ts';
import { createScript, type Script } from './script.ts';

const FIRST_PORT = 5_000;
const PORT_STEP = 100;

/** The `name: command` lines of a Procfile. */
export function procfileScripts(folder: string, source: string): Script[] {
  const text = readTextFile(join(folder, source))?.text ?? '';
  return [...text.matchAll(/^[ \t]*([\w.-]+)[ \t]*:[ \t]*(\S.*)$/gm)].map(
    ([, name = '', line = ''], index) => {
      // Such lines count on their runner to choose the port, and these are the ones that Foreman would.
      const needsPort = /\$PORT\b|\$\{PORT\}|%PORT%/.test(line) && !process.env.PORT;
      const env: Script['env'] = needsPort ? { PORT: String(FIRST_PORT + index * PORT_STEP) } : {};
      return createScript({ name, source, command: line.trimEnd(), folder, env });
    },
  );
}
