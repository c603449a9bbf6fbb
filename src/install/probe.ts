import { exec } from 'node:child_process';
import { Client } from '@modelcontextprotocol/client';
import { DEFAULT_INHERITED_ENV_VARS } from '@modelcontextprotocol/client/stdio';
import { LineTransport } from '../mcp/line-transport.ts';
import { shorten } from '../support/format.ts';
import { SECOND, within } from '../support/time.ts';
import { VERSION } from '../support/version.ts';
import { endProcessTree } from '../system/process-tree.ts';
import { exitOf, spawnCommand } from '../system/spawn.ts';
import type { Invocation } from './invocation.ts';
import type { Site } from './site.ts';

const TIME_LIMIT_MS = 15 * SECOND;
const MAX_STDERR_CHARS = 10_000;

/** Starts a client's entry as a client would, and gives the names of its tools. Rejects with the reason. */
export async function listToolsThrough(invocation: Invocation, site: Site): Promise<string[]> {
  const child = await spawnCommand([invocation.command, ...invocation.args], {
    cwd: site.root,
    env: { ...bareEnvironment(site), ...(site.scope === 'user' && invocation.env) },
    detached: site.platform !== 'win32',
    windowsHide: true,
  });
  const { stdin, stdout, stderr } = child;
  if (!stdin || !stdout || !stderr) throw new Error('it could not be given pipes');
  let complaints = '';
  stderr.on('data', (data) => {
    complaints = (complaints + data).slice(0, MAX_STDERR_CHARS);
  });
  const exited = exitOf(child);
  const client = new Client(
    { name: 'devtap-doctor', version: VERSION },
    { versionNegotiation: { mode: 'legacy' } },
  );
  try {
    await client.connect(new LineTransport(stdout, stdin), { timeout: TIME_LIMIT_MS });
    return (await client.listTools(undefined, { timeout: TIME_LIMIT_MS })).tools.map(({ name }) => name);
  } catch (error) {
    const exit = await within(SECOND, exited);
    if (!exit) throw error;
    throw new Error(describeExit(exit.signal ?? exit.code, complaints));
  } finally {
    await endProcessTree(child.pid, { graceMs: 3 * SECOND });
  }
}

/** Why a hook's command line does not start devtap. With --help added, it moves no cursor. */
export function faultOfHook(line: string, { root, env }: Site): Promise<string | undefined> {
  return new Promise((resolve) => {
    const options = { cwd: root, env, timeout: TIME_LIMIT_MS, windowsHide: true };
    exec(`${line} --help`, options, (error, _stdout, stderr) =>
      resolve(error ? describeExit(error.signal ?? error.code, stderr) : undefined),
    ).stdin?.end();
  });
}

function describeExit(ending: string | number | null | undefined, stderr: string): string {
  const cause = stderr.match(/^.*\berror\b.*$/im)?.[0] ?? stderr.trim().split('\n')[0];
  const how = typeof ending === 'number' ? `code ${ending}` : ending;
  return `it exited with ${how}${cause ? ` (${shorten(cause, 300)})` : ''}`;
}

/** What a desktop client passes on. A project's entry names its command, so it needs the shell's PATH. */
function bareEnvironment({ env, scope, platform }: Site): NodeJS.ProcessEnv {
  const inherited = Object.fromEntries(DEFAULT_INHERITED_ENV_VARS.map((name) => [name, env[name]]));
  return scope === 'user' && platform !== 'win32' ? { ...inherited, PATH: '/usr/bin:/bin' } : inherited;
}
