import { once } from 'node:events';
import { join } from 'node:path';
import type { StdioConfig } from '../../config/providers/spec.ts';
import { remove, statIfPresent, writeFileAtomic } from '../../support/files.ts';
import { formatDuration } from '../../support/format.ts';
import { shortHash } from '../../support/hash.ts';
import { dataFolder } from '../../support/paths.ts';
import { MINUTE, within } from '../../support/time.ts';
import { withFileLock } from '../file-lock.ts';
import { Fault } from './channel.ts';
import { describeExit, type ProcessOptions, startChild } from './child.ts';

type Repository = NonNullable<StdioConfig['repository']>;

const STEP_MS = 10 * MINUTE;
const VENV_PROGRAMS = join('.venv', process.platform === 'win32' ? 'Scripts' : 'bin');
const NPM_STEPS = ['npm install --no-audit --no-fund', 'npm run build --if-present'];

/** The folder of a repository, cloned and installed once for all hubs. */
export async function installedRepository(
  { command }: StdioConfig,
  repository: Repository,
  env: NodeJS.ProcessEnv,
  options: ProcessOptions,
): Promise<string> {
  const folder = join(dataFolder(), 'repositories', shortHash(JSON.stringify(repository), 16));
  const [done, lock] = [`${folder}.json`, `${folder}.lock`];
  const isInstalled = () => statIfPresent(done) && statIfPresent(folder);
  if (isInstalled()) return folder;
  await withFileLock(lock, { maxAgeMs: 3 * STEP_MS, signal: options.signal }, async () => {
    if (isInstalled()) return;
    for (const leftover of [done, folder]) remove(leftover);
    await install(repository, () => usualSteps(folder, command), folder, env, options);
    writeFileAtomic(done, JSON.stringify({ version: 1, installed_at: new Date() }));
  });
  return folder;
}

/** In its final place, because a virtual environment cannot be moved. */
async function install(
  repository: Repository,
  fallback: () => string[],
  folder: string,
  env: NodeJS.ProcessEnv,
  { signal, onOutput }: ProcessOptions,
) {
  const step = async (name: string, command: string[], cwd: string, shell: boolean) => {
    signal.throwIfAborted();
    const gitEnv = { SSH_AUTH_SOCK: process.env.SSH_AUTH_SOCK, GIT_TERMINAL_PROMPT: '0' };
    const child = await startChild(command, { cwd, shell, env: { ...gitEnv, ...env } });
    child.stdin.end();
    for (const output of [child.stdout, child.stderr]) output.setEncoding('utf8').on('data', onOutput);
    const stopped = signal.aborted ? undefined : once(signal, 'abort').then(() => undefined);
    const exit = await within(STEP_MS, Promise.race([child.exited, stopped]));
    await child.end();
    if (exit?.code === 0) return;
    throw new Fault(`${name} ${exit ? describeExit(exit) : `did not end in ${formatDuration(STEP_MS)}`}`);
  };

  const [url = '', branch] = repository.url.split('#');
  const clone = ['git', 'clone', '--quiet', ...(branch ? [`--branch=${branch}`] : []), '--', url, folder];
  await step('git clone', clone, dataFolder(), false);
  const steps = repository.install ?? fallback();
  for (const command of steps) await step(`\`${command}\``, [command], folder, true);
}

function usualSteps(folder: string, command: string): string[] {
  const has = (file: string) => statIfPresent(join(folder, file));
  if (has('package.json')) return NPM_STEPS;
  // Runners such as uv and cargo install what they need by themselves.
  const target = has('requirements.txt') ? '-r requirements.txt' : has('pyproject.toml') && '.';
  if (!target || !/^python[\d.]*$/.test(command)) return [];
  return [`${command} -m venv .venv`, `${join(VENV_PROGRAMS, 'python')} -m pip install ${target}`];
}

/** Where an installation puts programs. */
export function programFolders(root: string): string[] {
  return [join(root, VENV_PROGRAMS), join(root, 'node_modules', '.bin')];
}
