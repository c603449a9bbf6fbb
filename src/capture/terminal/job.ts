import { closeSync, existsSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { onEachLine } from '../../system/on-each-line.ts';
import { pidExists } from '../../system/process-identity.ts';
import { signalOfStatus } from '../../system/signals.ts';
import { type Exit, exitOf, StartError, spawnCommand } from '../../system/spawn.ts';
import type { Pty } from '../../system/terminal/pty.ts';

// A command that led its terminal's session itself could not be suspended, as the kernel ignores Ctrl-Z for a
// group with no parent in the session, and its exit would hang up whatever it left in the background. So a
// shell leads the session and runs the command as its one job. It talks to the wrapper on this descriptor.
const CHANNEL = 9;

/** A session leader takes the first terminal that it opens for its own. */
const TAKE_TERMINAL = ': <>"$1"; shift; exec "$0" -m -c "$@"';

const START_JOB = `echo "started $$" >&${CHANNEL}; exec "$@" 2>&1 ${CHANNEL}>&-`;

// What the shell says of its job ("Terminated") tells a signal from an exit with the same code. It recurses,
// as bash leaves all loops when a job is suspended.
const LEAD_SESSION = `
exec 2>&${CHANNEL}
trap 'echo Interrupted >&2' INT
report() { echo "status $1" >&2; read -r devtap_resume <&${CHANNEL} || exit 0; fg >/dev/null; report $?; }
"$0" -c '${START_JOB}' devtap "$@"
report $?`;

/** macOS has an ancient bash for sh, and dash beside it. */
const shellPath = () => (existsSync('/bin/dash') ? '/bin/dash' : '/bin/sh');

export interface JobOptions {
  command: readonly string[];
  stdin: number;
  extraDescriptors: (number | 'ignore')[];
  onSuspended(): void;
}

/** The command as the foreground job of a pseudo-terminal. */
export interface Job {
  /** Also its process group. */
  pid: number;
  exited: Promise<Exit>;
  resume(): void;
}

export async function startJob(pty: Pty, options: JobOptions): Promise<Job> {
  const { command, stdin, extraDescriptors, onSuspended } = options;
  const shell = shellPath();
  const stdio: (number | 'ignore' | 'pipe')[] = [stdin, pty.slave, pty.slave, ...extraDescriptors];
  stdio[CHANNEL] = 'pipe';
  const nothing = openSync('/dev/null', 'r');
  const leader = await spawnCommand(
    [shell, '-c', TAKE_TERMINAL, shell, pty.path, LEAD_SESSION, shell, ...keepingEnvironment(command)],
    { detached: true, stdio: pty.hideMaster(stdio, nothing) },
  ).finally(() => closeSync(nothing));
  const channel = leader.stdio.at(CHANNEL);
  if (!(channel instanceof Socket)) throw new Error('The shell has no channel.');

  let pid = 0;
  let remarked = false;
  let exit: Exit | undefined;
  const exited = exitOf(leader).then((leadersExit) => exit ?? leadersExit);
  await new Promise<void>((resolve, reject) => {
    exited.then(() =>
      reject(
        new StartError(command[0] ?? '', {
          reason: `${shell} could not run it on a terminal`,
          exitCode: 126,
        }),
      ),
    );
    onEachLine(channel, (line) => {
      const [, kind, number] = line.match(/^(started|status) (\d+)$/) ?? [];
      if (kind === 'started') {
        pid = Number(number);
        resolve();
      } else if (kind === 'status' && pidExists(pid)) {
        onSuspended();
      } else if (kind === 'status') {
        exit = exitFrom(Number(number), remarked);
        channel.end();
      }
      remarked = kind === undefined;
    });
  });
  return { pid, exited, resume: () => channel.write('\n') };
}

function exitFrom(status: number, remarked: boolean): Exit {
  const signal = remarked ? signalOfStatus(status) : null;
  return { code: signal ? null : status, signal };
}

/** A shell drops variables whose names it cannot spell, such as bash's exported functions, and resets a few. */
function keepingEnvironment(command: readonly string[]): readonly string[] {
  const atRisk = Object.entries(process.env)
    .filter(([name]) => !/^[A-Za-z_]\w*$/.test(name) || ['IFS', 'OPTIND', 'PPID'].includes(name))
    .map(([name, value]) => `${name}=${value}`);
  const isPlain = atRisk.length === 0 || command[0]?.includes('=');
  return isPlain ? command : ['/usr/bin/env', '--', ...atRisk, ...command];
}
