import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { openInDefaultBrowser } from '../../instance/browser/default-browser.ts';
import type { Screen, ScreenMessage } from '../../instance/terminal/screen.ts';
import type { ProjectIdentity } from '../../registry/identity.ts';
import { devtapArguments } from '../../registry/start-in-background.ts';
import { paint, warn } from '../../support/terminal.ts';
import { within } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { isInBackground } from '../../system/foreground.ts';
import type { CommonFlags } from '../flags/common.ts';

const LAST_WRITE_WAIT_MS = 500;
const FOREGROUND_POLL_MS = 200;
const [CTRL_C, CTRL_D, CTRL_Z] = ['\x03', '\x04', '\x1a'];

/** The terminal in which the user typed `devtap`, whether the instance is this process or another. */
export class UserTerminal implements Screen {
  readonly takesKeys: boolean;
  readonly #project: ProjectIdentity;
  readonly #flags: CommonFlags;
  readonly #showsColour = paint('red', ' ') !== ' ';
  #pageServer: { child: ChildProcess; address?: string } | undefined;

  constructor(project: ProjectIdentity, flags: CommonFlags) {
    this.#project = project;
    this.#flags = flags;
    // A job in the background that touched the terminal would be suspended.
    this.takesKeys = !flags.quiet && process.stdin.isTTY && process.stdout.isTTY && !isInBackground();
    for (const stream of [process.stdout, process.stderr]) {
      // The terminal may close, or a pipe's reader exit, while the instance has work left.
      stream.on('error', () => {});
      neverBlock(stream);
    }
  }

  get backlog(): number {
    return process.stdout.writableLength;
  }

  show(message: ScreenMessage): void {
    if (message.type === 'open') this.#open(message.url);
    else if (message.type === 'warning') warn(message.text);
    else if (!this.#flags.quiet)
      process.stdout.write(this.#showsColour ? message.text : stripVTControlCharacters(message.text));
  }

  /** Passes on the keys that are the instance's to answer. */
  listen(onKeys: (keys: string) => void, onQuit: () => void): void {
    if (!this.takesKeys) return;
    process.stdin.on('error', () => {}).setEncoding('utf8');
    process.stdin.on('data', (keys: string) => {
      if (keys.includes(CTRL_C) || [CTRL_D, 'q', 'Q'].includes(keys)) onQuit();
      else if (keys === CTRL_Z) this.#suspend();
      else if (keys.toLowerCase() === 'u') this.#openPage();
      else onKeys(keys);
    });
    process.on('SIGCONT', this.#takeKeys);
    this.#takeKeys();
  }

  /** From here on, Ctrl-C is a signal again. */
  readonly releaseKeys = (): void => {
    if (!this.takesKeys || !process.stdin.isRaw) return;
    process.stdin.setRawMode(false).pause();
  };

  async close(): Promise<void> {
    process.off('SIGCONT', this.#takeKeys);
    this.releaseKeys();
    this.#pageServer?.child.kill();
    await within(LAST_WRITE_WAIT_MS, new Promise((resolve) => process.stdout.write('', resolve)));
  }

  /** After `bg` the keys stay the shell's, and no signal tells of a later `fg`. */
  readonly #takeKeys = (): void => {
    if (isInBackground()) setTimeout(this.#takeKeys, FOREGROUND_POLL_MS).unref();
    else process.stdin.setRawMode(true).resume();
  };

  #suspend(): void {
    if (process.platform === 'win32') return;
    this.releaseKeys();
    process.kill(0, 'SIGTSTP');
  }

  #open(url: string): void {
    this.show({ type: 'text', text: `  Opening ${url}\n` });
    openInDefaultBrowser(url).catch(() => warn('no browser could be opened. Open that address yourself.'));
  }

  /** `devtap ui` prints its address first, and opens it. */
  #openPage(): void {
    if (this.#pageServer) {
      if (this.#pageServer.address) this.#open(this.#pageServer.address);
      return;
    }
    const { directory: dir, session } = this.#project;
    const { config, store } = this.#flags;
    const child = spawn(process.execPath, devtapArguments(['ui'], { dir, session, config, store }), {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const server: { child: ChildProcess; address?: string } = { child };
    this.#pageServer = server;
    createInterface({ input: child.stdout }).once('line', (line) => {
      server.address = line.match(/http:\S+/)?.[0];
      this.show({ type: 'text', text: `  Opening ${server.address ?? line}\n` });
    });
    child.on('error', (error) => warn(error.message));
    child.on('close', () => {
      this.#pageServer = undefined;
    });
  }
}

/** Node writes to terminals synchronously, so a stalled one would freeze the instance. It has no public switch. */
function neverBlock(stream: NodeJS.WriteStream): void {
  const handle: unknown = Reflect.get(stream, '_handle');
  if (isRecord(handle) && typeof handle.setBlocking === 'function') handle.setBlocking(false);
}
