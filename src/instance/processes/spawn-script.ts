import type { SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import type { Stream } from '../../support/run.ts';
import { within } from '../../support/time.ts';
import { type Exit, exitOf, type RunningChild, spawnCommand } from '../../system/spawn.ts';
import { spawnPiped } from '../../system/spawn-piped.ts';
import { Pty } from '../../system/terminal/pty.ts';

const TERMINAL_SIZE: [columns: number, rows: number] = [120, 40];
/** A terminal wakes its reader for each line. A short pause after a small read lets a flood come in blocks. */
const SMALL_READ_BYTES = 2_048;
const GATHER_MS = 5;
/** Only a daemon that the process left behind keeps its pipes open for this long. */
const LAST_OUTPUT_WAIT_MS = 1_000;
/** More than a terminal can hold, so anything beyond comes from such a daemon. */
const MAX_LAST_READS = 1_000;
/** On a terminal these would take over the screen, and wait for keys that never come. */
const NO_FULL_SCREEN = { PAGER: 'cat', GIT_PAGER: 'cat', TURBO_UI: 'false' };

/** `data` is valid only during the call. */
type OnOutput = (stream: Stream, data: Uint8Array) => void;

export interface SpawnedScript {
  child: RunningChild;
  exited: Promise<Exit>;
  /** Once its tree is gone: resolves when its last output has been passed on. */
  finishOutput(): Promise<void>;
}

/**
 * Starts a script with its output on a pseudo-terminal where there is one, since Perl, Ruby and C hold output
 * back on a pipe. Its input is an open pipe: Vite exits when input ends, and Vitest would watch on a terminal.
 */
export function spawnScript(
  words: string[],
  options: SpawnOptions,
  onOutput: OnOutput,
): Promise<SpawnedScript> {
  const pty = process.platform === 'win32' ? undefined : Pty.open(TERMINAL_SIZE);
  return pty ? spawnOnTerminal(pty, words, options, onOutput) : spawnOnPipes(words, options, onOutput);
}

async function spawnOnTerminal(pty: Pty, words: string[], options: SpawnOptions, onOutput: OnOutput) {
  const output = pty.read(async (data) => {
    onOutput('terminal', data);
    if (data.length < SMALL_READ_BYTES) await delay(GATHER_MS);
  });
  const finishOutput = async () => {
    for (let reads = 0; reads < MAX_LAST_READS; reads++) {
      const data = output.readNow();
      if (typeof data === 'string') break;
      onOutput('terminal', data);
    }
    // The master closes itself once nothing else holds the slave.
    closeSync(pty.slave);
  };
  const nothing = openSync('/dev/null', 'r');
  try {
    const child = await spawnCommand(words, {
      ...options,
      env: { TERM: 'xterm-256color', ...options.env, ...NO_FULL_SCREEN },
      stdio: pty.hideMaster(['pipe' as const, pty.slave, pty.slave], nothing),
    });
    return { child, exited: exitOf(child), finishOutput };
  } catch (error) {
    await finishOutput();
    throw error;
  } finally {
    closeSync(nothing);
  }
}

async function spawnOnPipes(words: string[], options: SpawnOptions, onOutput: OnOutput) {
  const { child, exited, stdout, stderr } = await spawnPiped(words, { ...options, stdin: 'pipe' });
  const read = (stream: Stream, source: Readable) =>
    once(
      source.on('data', (data) => onOutput(stream, data)),
      'close',
    ).catch(() => {});
  const closed = Promise.all([read('stdout', stdout), read('stderr', stderr)]);
  return { child, exited, finishOutput: async () => void (await within(LAST_OUTPUT_WAIT_MS, closed)) };
}
