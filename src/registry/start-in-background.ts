import { spawn } from 'node:child_process';
import { delimiter, dirname, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { UserError } from '../support/errors.ts';
import { formatDuration } from '../support/format.ts';
import { configFile, dataFolder, pathInside } from '../support/paths.ts';
import { SECOND } from '../support/time.ts';
import { MARK_VARIABLE } from '../system/process-table.ts';
import type { ProjectIdentity } from './identity.ts';
import { describeGoneFolder, isFolderGone, type LiveRegistration, runningInstance } from './registrations.ts';

const START_TIMEOUT_MS = 20 * SECOND;
const POLL_MS = 10;
/** What an instance prints before it exits because another has the project. */
export const RIVAL_FOUND = 'Another instance has this project.\n';
/** That other instance may be shutting down, and so never register. */
const RETRY_AFTER_MS = SECOND;

export interface BackgroundOptions {
  config?: string;
  store?: string;
  port?: number;
}

/** Returns a project's instance, after starting it in the background if there is none. Concurrent callers share one. */
export async function startInBackground(
  project: ProjectIdentity,
  options: BackgroundOptions,
): Promise<LiveRegistration> {
  let attempt: Attempt | undefined;
  try {
    for (
      const deadline = performance.now() + START_TIMEOUT_MS;
      performance.now() < deadline;
      await delay(POLL_MS)
    ) {
      const running = runningInstance(project.id);
      if (running) return running;
      if (isFolderGone(project)) throw new UserError(describeGoneFolder(project));
      if (attempt?.endedAt && !attempt.errors.endsWith(RIVAL_FOUND)) {
        const cause = attempt.errors.replace(/^devtap: /gm, '').trim() || 'it exited without a message.';
        throw new UserError(`The instance of ${project.name} did not start: ${cause}`);
      }
      const isDue = attempt?.endedAt && performance.now() - attempt.endedAt >= RETRY_AFTER_MS;
      if (!attempt || isDue) attempt = spawnInstance(project, options);
    }
  } finally {
    attempt?.letGo();
  }
  throw new UserError(
    `The instance of ${project.name} did not start within ${formatDuration(START_TIMEOUT_MS)}. To see why, run \`devtap\` in ${project.directory}`,
  );
}

/** The arguments with which Node runs another command of this devtap. */
export function devtapArguments(
  words: string[],
  flags: Record<string, string | number | undefined>,
): string[] {
  const given = Object.entries(flags).flatMap(([name, value]) =>
    value === undefined ? [] : `--${name}=${value}`,
  );
  return [join(import.meta.dirname, 'devtap.js'), ...words, ...given];
}

interface Attempt {
  /** What it has printed on stderr. */
  errors: string;
  endedAt?: number;
  letGo(): void;
}

function spawnInstance({ directory, session }: ProjectIdentity, { config, store, port }: BackgroundOptions) {
  const flags = { dir: directory, session, config: config && resolve(config), store, port };
  const command = [process.execPath, ...devtapArguments(['up', '--serve'], flags)];
  // The shell exits at once, so a client that ends its hub's whole process tree does not find the instance.
  const [program = '', ...args] =
    process.platform === 'win32' ? command : ['/bin/sh', '-c', '"$@" &', 'devtap', ...command];
  const child = spawn(program, args, {
    // Not the project's folder: Windows would look for programs there, and not let it be renamed.
    cwd: dirname(process.execPath),
    env: environmentFor(directory),
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const attempt: Attempt = { errors: '', letGo: () => child.stderr?.destroy() };
  child.stderr?.setEncoding('utf8').on('data', (text) => (attempt.errors += text));
  child.on('error', (error) => (attempt.errors += error.message));
  child.on('close', () => (attempt.endedAt = performance.now()));
  child.unref();
  return attempt;
}

/** This process's environment, less what npx adds to it: npm's settings, and the project's own programs. */
function environmentFor(directory: string): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = {};
  for (const [name, value = ''] of Object.entries(process.env)) {
    if (name === MARK_VARIABLE || name.startsWith('npm_')) continue;
    const isOutside = (folder: string) => pathInside(directory, resolve(folder)) === undefined;
    env[name] =
      name.toUpperCase() === 'PATH' ? value.split(delimiter).filter(isOutside).join(delimiter) : value;
  }
  // Either may be a relative path.
  if (env.DEVTAP_HOME) env.DEVTAP_HOME = dataFolder();
  if (env.DEVTAP_CONFIG) env.DEVTAP_CONFIG = configFile();
  return env;
}
