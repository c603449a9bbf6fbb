import { homedir } from 'node:os';
import { UserError } from '../../support/errors.ts';

const REFERENCE = /\$(\$)?\{(?:env:)?([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export const NOT_SET = 'is not set';

/** Replaces `${NAME}`, `${env:NAME}` and `${NAME:-default}`. `$${NAME}` stays, less one dollar sign. */
export function expandVariables(text: string, lookUp: (name: string) => string | undefined): string {
  return text.replace(
    REFERENCE,
    (reference, escaped: string | undefined, name: string, fallback?: string) => {
      if (escaped) return reference.slice(1);
      const value = lookUp(name) ?? (name === 'userHome' ? homedir() : undefined);
      if (fallback !== undefined) return value || fallback;
      if (value !== undefined) return value;
      throw new UserError(
        `the variable ${name} ${NOT_SET}. Set it where the hub starts, or give a default: \${${name}:-value}`,
      );
    },
  );
}
