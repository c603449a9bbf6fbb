import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { spawn } from '@lydell/node-pty';
import { endProcessTree } from '../../src/system/process-tree.ts';
import { DEVTAP, type RunOptions, type Sandbox } from './sandbox.ts';
import { until } from './until.ts';

export const KEYS = { ctrlC: '\x03', ctrlD: '\x04', ctrlZ: '\x1a', enter: '\r' };

const PROMPT = /\[status (\d+)\]\$ /;

/** A real pseudo-terminal with a program on it, seen from the user's side. */
export class Terminal {
  /** Every byte that has reached the screen. */
  output = '';
  readonly pty;
  readonly exited: Promise<{ exitCode: number; signal?: number }>;
  #seen = 0;

  constructor(box: Sandbox, command: string[], { cwd = box.home, env }: RunOptions = {}) {
    this.pty = spawn(command[0], command.slice(1), {
      cwd,
      env: { ...box.env, TERM: 'xterm-256color', ...env },
      cols: 200,
      rows: 40,
    });
    this.pty.onData((text) => {
      this.output += text;
    });
    this.exited = new Promise((resolve) => this.pty.onExit(resolve));
    this.exited.then(box.defer(() => endProcessTree(this.pty.pid, { graceMs: 2_000, signal: 'SIGHUP' })));
  }

  /** An interactive bash with job control, in which `devtap` is the built one. */
  static async shell(box: Sandbox, options: RunOptions = {}): Promise<Terminal> {
    const bin = `${box.root}/bin`;
    mkdirSync(bin, { recursive: true });
    if (!existsSync(`${bin}/devtap`)) symlinkSync(DEVTAP, `${bin}/devtap`);
    const env = { PS1: '[status $?]$ ', PATH: `${bin}:${box.env.PATH}`, HISTFILE: '', ...options.env };
    const terminal = new Terminal(box, ['bash', '--norc', '--noprofile', '+H', '-i'], { ...options, env });
    await terminal.prompt();
    return terminal;
  }

  type(keys: string): void {
    this.pty.write(keys);
  }

  /** Types a line into the shell. Its echo does not count as output. */
  async enter(line: string): Promise<void> {
    this.type(line + KEYS.enter);
    await this.waitFor('\n');
  }

  /** Waits for output after the last that was waited for, and returns all up to its end. */
  async waitFor(wanted: string | RegExp): Promise<string> {
    const find = () => {
      const fresh = this.output.slice(this.#seen);
      const found = typeof wanted === 'string' ? fresh.includes(wanted) && wanted : fresh.match(wanted)?.[0];
      return found && fresh.slice(0, fresh.indexOf(found) + found.length);
    };
    const text = await until(String(wanted), find).catch((error) => {
      throw new Error(
        `${error.message}. The screen ends with:\n${JSON.stringify(this.output.slice(-1_500))}`,
      );
    });
    this.#seen += text.length;
    return text;
  }

  /** Waits for the shell's next prompt. `raw` is what came before it, and `text` the same as plain lines. */
  async prompt() {
    const output = await this.waitFor(PROMPT);
    const raw = output.replace(PROMPT, '').replace(/\x1b\[\?2004(h|l\r)/g, '');
    const text = stripVTControlCharacters(raw).replaceAll('\r', '');
    return { status: Number(output.match(PROMPT)[1]), raw, text };
  }

  async run(line: string) {
    await this.enter(line);
    return this.prompt();
  }

  /** As when the user closes the window. */
  close(): void {
    this.pty.destroy();
  }
}
