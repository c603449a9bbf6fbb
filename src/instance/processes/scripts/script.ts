import type * as z from 'zod';
import { supervisionSchema } from '../../../config/project/processes.ts';

/** Something that the project's owner declared, and so may be run. */
export interface Script extends z.output<typeof supervisionSchema> {
  name: string;
  /** Other names that it answers to, unless another script has them. */
  aliases: string[];
  /** The file that declares it, from the project's folder. */
  source: string;
  /** A program with its arguments, or a line for the shell. */
  command: string[] | string;
  /** The line that the package manager will hand to a shell. */
  body?: string;
  folder: string;
  env: Record<string, string>;
  /** It needs a `PORT`: `usual`, or the user's own plus `offset`. */
  port?: { usual: number; offset: number };
}

type Essentials = Pick<Script, 'name' | 'source' | 'command' | 'folder'>;

export function createScript(facts: Essentials & Partial<Script>): Script {
  return { ...supervisionSchema.parse({}), aliases: [], env: {}, ...facts };
}
