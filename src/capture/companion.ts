import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onEachLine } from './lines.ts';
import { PASSED_SIGNALS } from './signals.ts';

// It prints the name of each signal that it gets, and echoes empty lines. Any other line says what to clean up
// should its input end, which happens when the wrapper dies.
const SCRIPT = `
for name in ${PASSED_SIGNALS.map((signal) => signal.slice('SIG'.length)).join(' ')}; do
  trap "woken=1; echo SIG$name" "$name"
done
trap '' PIPE TTOU
while :; do
  woken=
  if read -r kind value; then
    case $kind in
      '') echo ;;
      pid) pid=$value ;;
      modes) saved=\${value% *} raw=\${value#* } ;;
    esac
  elif [ -z "$woken" ]; then break; fi
done
[ -n "$raw" ] && [ "$(stty -g <&3)" = "$raw" ] && stty "$saved" <&3
[ -n "$pid" ] && exec "$@" "$pid"`;

/** Where the system's own tools are, whatever the user's PATH. */
export const SYSTEM_ENV = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}`, LC_ALL: 'C' };

/**
 * A shell that sits in the wrapper's process group and does two things that Node cannot. It tells a signal
 * sent to the whole group, as Ctrl-C is, from one sent to the wrapper alone. And when the wrapper gets SIGKILL,
 * it restores the terminal and ends the command.
 */
export class Companion {
  readonly #shell: ChildProcess | undefined;
  readonly #seen = new Set<string>();
  readonly #waiting: (() => void)[] = [];
  #gone = false;

  constructor(terminal?: number) {
    if (process.platform === 'win32') return;
    const endOrphans = fileURLToPath(new URL('end-orphans.js', import.meta.url));
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT, 'devtap-companion', process.execPath, endOrphans], {
      cwd: '/',
      env: SYSTEM_ENV,
      stdio: ['pipe', 'pipe', 'ignore', terminal ?? 'ignore'],
    });
    this.#shell.on('error', () => this.#onGone()).on('close', (_code, signal) => this.#onGone(signal));
    this.#shell.stdin?.on('error', () => {});
    if (this.#shell.stdout) {
      onEachLine(this.#shell.stdout, (line) => (line ? this.#seen.add(line) : this.#waiting.shift()?.()));
    }
  }

  guardCommand(pid: number): void {
    this.#send(`pid ${pid}`);
  }

  /** Both as `stty -g` prints them. A terminal that is no longer in the raw mode is left alone. */
  guardTerminal(saved: string, raw: string): void {
    this.#send(`modes ${saved} ${raw}`);
  }

  /** Whether the signal that the wrapper just got went to its whole group. On Windows they all do. */
  async alsoGot(signal: NodeJS.Signals): Promise<boolean> {
    if (!this.#shell) return true;
    if (!this.#gone) {
      this.#send('');
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
    return this.#seen.delete(signal);
  }

  dismiss(): void {
    this.#shell?.kill('SIGKILL');
  }

  #send(line: string): void {
    this.#shell?.stdin?.write(`${line}\n`);
  }

  #onGone(signal?: NodeJS.Signals | null): void {
    this.#gone = true;
    // It was hit before it had set its traps.
    if (signal) this.#seen.add(signal);
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
