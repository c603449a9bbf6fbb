import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { targetOf } from './descriptors.ts';
import { onEachLine } from './on-each-line.ts';
import { borrowPipes, openPipes, type Pipe } from './pipes.ts';
import { PASSED_SIGNALS } from './signals.ts';

// Most shells make a pipe of a here-document, so it begins with two to lend.
// It prints the name of each signal that it gets, and echoes empty lines. Any other line says what to clean up
// should its input end, which happens when the wrapper dies.
const SCRIPT = `
exec 4<<END 5<<END

END

END
read -r value <&4; read -r value <&5
for name in ${PASSED_SIGNALS.map((signal) => signal.slice('SIG'.length)).join(' ')}; do
  trap "woken=1; echo SIG$name" "$name"
done
trap '' PIPE TTOU
while :; do
  woken=
  if read -r kind value; then
    case $kind in
      '') echo ;;
      pid) pid=$value; exec 4<&- 5<&- ;;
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

  /** Like `openPipes`, but it saves starting another shell. Call it before `guardCommand`. */
  async lendPipes(): Promise<[Pipe, Pipe] | undefined> {
    if (process.platform !== 'linux') return undefined;
    await this.#catchUp();
    const pid = this.#shell?.pid;
    const hasPipes = pid !== undefined && [4, 5].every((fd) => targetOf(fd, pid)?.startsWith('pipe:'));
    return (hasPipes && borrowPipes(pid, 4)) || openPipes();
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
    await this.#catchUp();
    return this.#seen.delete(signal);
  }

  dismiss(): void {
    this.#shell?.kill('SIGKILL');
  }

  /** Resolves once the shell has dealt with all that came before. */
  async #catchUp(): Promise<void> {
    if (this.#gone) return;
    this.#send('');
    await new Promise<void>((resolve) => this.#waiting.push(resolve));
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
