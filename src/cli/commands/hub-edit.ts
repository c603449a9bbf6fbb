import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { addServer, removeServer, updateServer } from '../../config/providers/edit.ts';
import { UsageError } from '../../support/errors.ts';
import { configFile } from '../../support/paths.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { AddFlags } from '../flags/providers.ts';
import { print, printJson } from '../output.ts';

export const add = {
  run(flags: CommonFlags & AddFlags, [name = '', ...words]: string[]): void {
    edit(flags, name, 'added', (file) => addServer(file, name, entryOf(flags, words)));
  },
};

export const remove = {
  run(flags: CommonFlags, [name = '']: string[]): void {
    edit(flags, name, 'removed', (file) => removeServer(file, name));
  },
};

export const switchTo = (enabled: boolean) => ({
  run(flags: CommonFlags, [name = '']: string[]): void {
    edit(flags, name, enabled ? 'enabled' : 'disabled', (file) => updateServer(file, name, { enabled }));
  },
});

function edit(flags: CommonFlags, name: string, change: string, apply: (file: string) => void): void {
  const file = configFile(flags.config);
  apply(file);
  if (flags.json) printJson({ name, change, file });
  else if (!flags.quiet) print(`${name} is ${change}. Running hubs follow ${file}`);
}

function entryOf({ url, env, header, cwd, transport, prefix, expose, notes }: AddFlags, words: string[]) {
  const isUrl = !url && words.length === 1 && /^https?:\/\//i.test(words[0] ?? '');
  const [command, ...args] = isUrl ? [] : words;
  if (!command && !url && !isUrl) {
    throw new UsageError(
      'give a command or a URL: devtap hub add <name> -- <command…>, or devtap hub add <name> <url>',
    );
  }
  // A server starts in the config file's folder, so words that name files here need this one.
  const isLocal =
    !url && words.some((word) => word && word !== resolve(word) && /[./\\]/.test(word) && existsSync(word));
  const entry = {
    transport,
    command,
    args: args.length > 0 ? args : undefined,
    cwd: cwd ? (url ? cwd : resolve(cwd)) : isLocal ? process.cwd() : undefined,
    url: isUrl ? words[0] : url,
    env: env && rotating(env),
    headers: header && Object.fromEntries(header),
    prefix,
    expose,
    notes,
  };
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
}

/** A name given more than once gets a list of values. */
function rotating(pairs: [string, string][]): Record<string, unknown> {
  return Object.fromEntries(
    pairs.map(([name, value]) => {
      const values = pairs.filter(([other]) => other === name).map(([, each]) => each);
      return [name, values.length > 1 ? values : value];
    }),
  );
}
