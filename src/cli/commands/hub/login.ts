import type { Command } from 'commander';
import { JsoncDocument } from '../../../config/jsonc.ts';
import { readProviders, serverNamed } from '../../../config/providers/read.ts';
import type { HttpConfig } from '../../../config/providers/spec.ts';
import { openInDefaultBrowser } from '../../../instance/browser/default-browser.ts';
import { changeSignIn, readSignIn, usesOAuth } from '../../../providers/sign-in/saved.ts';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { configFile } from '../../../support/paths.ts';
import { warn } from '../../../support/terminal.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { print, printJson } from '../../output.ts';

/** Defines `login` and `logout`. */
export function define(command: Command): void {
  command.argument('<name>');
  if (command.name() === 'logout') command.action(withFlags(logOut));
  else
    command.option('--no-open', 'print the address to visit, and open no browser').action(withFlags(logIn));
}

async function logIn(flags: CommonFlags & { open: boolean }, [name = '']: string[]): Promise<void> {
  const config = httpConfigOf(name, flags);
  if (!usesOAuth(config)) {
    throw new UserError(
      `${name} has credentials of its own, or "oauth": false. Remove that from its entry to sign in.`,
    );
  }
  const { login } = await import('../../../providers/sign-in/login.ts');
  await login(config, async (url) => {
    process.stderr.write(
      `To sign in to ${name}, visit this address${flags.open ? ' (it opens in your browser)' : ''}:\n`,
    );
    (flags.json ? process.stderr : process.stdout).write(`${url}\n`);
    if (flags.open)
      await openInDefaultBrowser(url).catch(() => warn('no browser opened. Copy the address into one.'));
  }).catch((error) => Promise.reject(new UserError(`the sign-in to ${name} failed: ${errorMessage(error)}`)));
  if (flags.json) printJson({ name, signed_in: true });
  else if (!flags.quiet) print(`Signed in to ${name}. Running hubs pick this up by themselves.`);
}

async function logOut(flags: CommonFlags, [name = '']: string[]): Promise<void> {
  const config = httpConfigOf(name, flags);
  const { tokens } = readSignIn(config);
  await changeSignIn(config, () => undefined);
  if (flags.json) printJson({ name, signed_in: false });
  else if (!flags.quiet) print(tokens ? `Signed out of ${name}.` : `You were not signed in to ${name}.`);
}

function httpConfigOf(name: string, flags: CommonFlags): HttpConfig {
  const { specs } = readProviders(JsoncDocument.read(configFile(flags.config)));
  const {
    off,
    transports: [config],
  } = serverNamed(name, specs);
  if (off) throw new UserError(`${name} does not run: ${off.reason}`);
  if (config && config.transport !== 'stdio') return config;
  throw new UserError(
    `${name} is a program, and only a server with a "url" is signed in to here. Give it its credentials in "env", or run it once by hand.`,
  );
}
