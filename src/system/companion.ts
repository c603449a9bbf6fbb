import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { targetOf } from './descriptors.ts';
import { onEachLine } from './on-each-line.ts';
import { borrowPipes, openPipes, type Pipe } from './pipes.ts';
import { SYSTEM_ENV } from './shell.ts';
import { PASSED_SIGNALS } from './signals.ts';

const SIGNAL_NAMES = [...PASSED_SIGNALS, 'SIGTSTP'].map((signal) => signal.slice('SIG'.length)).join(' ');
const END_OF_ANSWER = '.';
const WINDOWS_GUARD_AFTER_MS = 1_000;

// Most shells make a pipe of a here-document, so the script begins by making two that the wrapper can borrow.
// It then prints the name of each signal that it gets, and obeys one request a line. Its input ends when the
// wrapper dies, and it then runs its own arguments to clean up.
const SCRIPT = `
exec 4<<END 5<<END

END

END
read -r value <&4; read -r value <&5
for name in ${SIGNAL_NAMES}; do trap "woken=1; echo SIG$name" "$name"; done
trap '' PIPE TTOU
while :; do
  woken=
  if read -r request value; then
    case $request in
      run) [ -z "$value" ] || (trap '' ${SIGNAL_NAMES}; eval "$value"); echo ${END_OF_ANSWER} ;;
      pid) pid=$value; exec 4<&- 5<&- ;;
      modes) modes=--modes=$value ;;
    esac
  elif [ -z "$woken" ]; then break; fi
done
[ -n "$pid$modes" ] && exec "$@" $modes $pid`;

/**
 * A shell that sits in the wrapper's process group and does what Node cannot. It tells a signal sent to the
 * whole group, as Ctrl-C is, from one sent to the wrapper alone. It runs `stty`. And when the wrapper gets
 * SIGKILL, it has the terminal restored and the command ended. On Windows it does nothing.
 */
export class Companion {
  readonly #shell: ChildProcess | undefined;
  readonly #signalsSeen = new Set<string>();
  readonly #waiting: ((answer: string) => void)[] = [];
  readonly #answer: string[] = [];
  #gone = false;

  /** `terminal` becomes descriptor 3 of the scripts that it runs. */
  constructor(terminal?: number) {
    if (process.platform === 'win32') return;
    const endOrphans = join(import.meta.dirname, 'end-orphans.js');
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT, 'devtap-companion', process.execPath, endOrphans], {
      cwd: '/',
      env: SYSTEM_ENV,
      stdio: ['pipe', 'pipe', 'ignore', terminal ?? 'ignore'],
    });
    this.#shell.on('error', () => this.#onGone()).on('close', (_code, signal) => this.#onGone(signal));
    this.#shell.stdin?.on('error', () => {});
    if (this.#shell.stdout) onEachLine(this.#shell.stdout, (line) => this.#onLine(line));
  }

  /** What a one-line script prints. It resolves after all that was asked before, and never rejects. */
  readonly run = (script = ''): Promise<string> => {
    if (!this.#shell || this.#gone) return Promise.resolve('');
    this.#send(`run ${script}`);
    return new Promise((resolve) => this.#waiting.push(resolve));
  };

  /** Like `openPipes`, but it saves starting another shell. Call it before `guardCommand`. */
  async lendPipes(): Promise<[Pipe, Pipe] | undefined> {
    if (process.platform !== 'linux') return undefined;
    await this.run();
    const pid = this.#shell?.pid;
    const hasPipes = pid !== undefined && [4, 5].every((fd) => targetOf(fd, pid)?.startsWith('pipe:'));
    return (hasPipes && borrowPipes(pid, 4)) || openPipes();
  }

  /** Call the result once the command has ended. */
  guardCommand(pid: number): () => void {
    if (process.platform === 'win32') return guardOnWindows(pid);
    this.#send(`pid ${pid}`);
    return () => this.#send('pid');
  }

  /** `modes` are the terminal's, as `stty -g` prints them. */
  guardTerminal(modes: string): void {
    this.#send(`modes ${modes}`);
  }

  /** Whether the signal that the wrapper just got went to its whole group. On Windows they all do. */
  async alsoGot(signal: NodeJS.Signals): Promise<boolean> {
    if (!this.#shell) return true;
    await this.run();
    return this.#signalsSeen.delete(signal);
  }

  dismiss(): void {
    this.#shell?.kill('SIGKILL');
  }

  #send(line: string): void {
    this.#shell?.stdin?.write(`${line}\n`);
  }

  #onLine(line: string): void {
    if (/^SIG\w+$/.test(line)) this.#signalsSeen.add(line);
    else if (line === END_OF_ANSWER) this.#waiting.shift()?.(this.#answer.splice(0).join('\n'));
    else this.#answer.push(line);
  }

  #onGone(signal?: NodeJS.Signals | null): void {
    this.#gone = true;
    // The signal came before the shell had set its traps.
    if (signal) this.#signalsSeen.add(signal);
    for (const resolve of this.#waiting.splice(0)) resolve('');
  }
}

/** The watchdog is a whole Node process there, so a command that soon ends does without. */
function guardOnWindows(pid: number): () => void {
  const startedAt = Date.now();
  let release: (() => void) | undefined;
  const timer = setTimeout(async () => {
    release = (await import('./orphan-guard.ts')).guardAgainstOrphans(pid, '', startedAt);
  }, WINDOWS_GUARD_AFTER_MS);
  return () => {
    clearTimeout(timer);
    release?.();
  };
}
