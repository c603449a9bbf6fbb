import { homedir } from 'node:os';
import { basename, sep } from 'node:path';
import { UserError } from '../../support/errors.ts';

const REFERENCE = /\$(\$)?\{(?:env:)?([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export const NOT_SET = 'is not set';

/** The folder of the hub's project, as it is written in an entry. */
export const PROJECT = `\${project}`;

/** The names that need no environment variable. All but `project` are those of VS Code and Cursor. */
export function builtInVariables(project: string): Map<string, string> {
  return new Map([
    ['project', project],
    ['workspaceFolder', project],
    ['workspaceFolderBasename', basename(project)],
    ['userHome', homedir()],
    ['pathSeparator', sep],
  ]);
}

/** Replaces `${NAME}`, `${env:NAME}` and `${NAME:-default}`. `$${NAME}` stays, less one dollar sign. */
export function expandVariables(text: string, lookUp: (name: string) => string | undefined): string {
  return text.replace(
    REFERENCE,
    (reference, escaped: string | undefined, name: string, fallback?: string) => {
      if (escaped) return reference.slice(1);
      const value = lookUp(name);
      if (fallback !== undefined) return value || fallback;
      if (value !== undefined) return value;
      throw new UserError(
        `the variable ${name} ${NOT_SET}. Set it where the hub starts, or give a default: \${${name}:-value}`,
      );
    },
  );
}
