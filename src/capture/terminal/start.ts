import { closeSync, fstatSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { jobOf } from '../../system/foreground.ts';
import { sendSignal } from '../../system/send-signal.ts';
import { checkProgram } from '../../system/spawn.ts';
import { Keyboard } from '../../system/terminal/keyboard.ts';
import { Pty } from '../../system/terminal/pty.ts';
import { startDirectly } from '../direct-execution.ts';
import type { Execution, ExecutionContext } from '../execution.ts';
import { TerminalExecution } from './terminal-execution.ts';

let controllingTerminal: number | undefined;

/** For a wrapper in the foreground whose two output streams are a terminal. */
export async function startOnTerminal(context: ExecutionContext): Promise<Execution> {
  await checkProgram(context.command[0] ?? '');
  const pty = Pty.open();
  if (!pty) return startDirectly(context);

  const terminal = terminalForKeys();
  const keyboard = terminal === undefined ? undefined : Keyboard.take(terminal, pty.slave);
  if (terminal === undefined || !keyboard) return startWithOutputOn(pty, context);
  return TerminalExecution.start(context, pty, terminal, keyboard).catch((error) => {
    keyboard.giveBack();
    throw error;
  });
}

/** Undefined when the keys are not this wrapper's to take. */
function terminalForKeys(): number | undefined {
  if (isatty(0)) return 0;
  // A script's `&` leaves a command in the foreground group, beside others, with /dev/null for input.
  if (fstatSync(0).isCharacterDevice() && jobOf(process.pid).group !== process.pid) return undefined;
  try {
    controllingTerminal ??= openSync('/dev/tty', 'r+');
    return controllingTerminal;
  } catch {
    return undefined;
  }
}

/** The command sees a terminal and keeps its colours, while the user's terminal is left as it is. */
async function startWithOutputOn(pty: Pty, context: ExecutionContext): Promise<Execution> {
  const execution = await startDirectly(context, {
    stream: 'terminal',
    target: 1,
    stdio: pty.slave,
    open: (onChunk) => pty.read(onChunk),
    letGo: () => closeSync(pty.slave),
    discard: () => closeSync(pty.master),
  });
  const resize = () => {
    pty.followUserSize();
    // Its first notice came from the user's terminal, before the size was right.
    sendSignal(execution.pid, 'SIGWINCH');
  };
  process.on('SIGWINCH', resize);
  execution.ended.then(() => process.off('SIGWINCH', resize));
  return execution;
}
