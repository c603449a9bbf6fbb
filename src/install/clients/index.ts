import { existsSync } from 'node:fs';
import { UsageError } from '../../support/errors.ts';
import { didYouMean } from '../../support/suggest.ts';
import { findProgram } from '../../system/find-program.ts';
import type { Client } from '../client.ts';
import { type Site, userSiteOf } from '../site.ts';
import { aider } from './aider.ts';
import { claudeCode } from './claude-code.ts';
import { claudeDesktop } from './claude-desktop.ts';
import { codex } from './codex.ts';
import { cursor } from './cursor.ts';
import { gemini } from './gemini.ts';
import { opencode } from './opencode.ts';
import { vscode } from './vscode.ts';

/**
 * Every client. The help, `doctor` and the tests follow from this list.
 * Clients that create AGENTS.md come first, so that the later ones share it instead of creating their own file.
 */
export const CLIENTS: Client[] = [codex, cursor, opencode, claudeCode, claudeDesktop, gemini, vscode, aider];

export function clientNamed(name: string): Client {
  const client = CLIENTS.find((candidate) => candidate.name === name.trim().toLowerCase());
  if (client) return client;
  const names = clientNames();
  throw new UsageError(
    `there is no adapter "${name}".${didYouMean(name, names)} Choose from: ${names.join(', ')}.`,
  );
}

export function clientNames(clients = CLIENTS): string[] {
  return clients.map(({ name }) => name).sort();
}

export function hasScope(client: Client, { scope }: Site): boolean {
  return scope === 'user' || !client.userScopeOnly;
}

export function isOnMachine(client: Client, site: Site): boolean {
  const traces = client.traces(userSiteOf(site));
  return (
    traces.some(existsSync) ||
    (client.program !== undefined && findProgram(client.program, site.env).length > 0)
  );
}
