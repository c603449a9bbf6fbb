import { isatty } from 'node:tty';
import type { Stream } from '../support/run.ts';
import { Companion } from '../system/companion.ts';
import { sendSignal } from '../system/send-signal.ts';
import { afterShell } from '../system/shell.ts';
import { checkProgram, type Exit, exitOf, type RunningChild, spawnCommand } from '../system/spawn.ts';
import { closeWritingEnd, type Output, pipeOutputs } from './outputs.ts';
import { Relay } from './relay.ts';
import type { CommandTerminal } from './terminal.ts';

/** What the user's shell would have given the command. */
export interface Invocation {
  command: readonly string[];
  stdin: number | 'inherit';
  /** The `stdio` entries after the standard three. */
  extraDescriptors: (number | 'ignore')[];
  ignoresHangUp: boolean;
}

export interface ExecutionEvents {
  onOutput(stream: Stream, data: Uint8Array): void;
  onWriteError(error: unknown, stream: Stream): void;
}

interface Parts {
  child: RunningChild;
  companion: Companion;
  outputs: Output[];
  terminal: CommandTerminal | undefined;
}

/**
 * One start of the wrapped command. It stays in the wrapper's process group and keeps its input and its
 * controlling terminal, so keys, Ctrl-C and /dev/tty need no help. Only its output goes through the wrapper.
 */
export class Execution {
  /** Resolves once the command has ended and all its output is recorded. */
  readonly ended: Promise<Exit>;
  readonly #parts: Parts;
  readonly #relays: Relay[];
  #endedByWrapper = false;

  /** Rejects with a StartError. */
  static async start(invocation: Invocation, events: ExecutionEvents): Promise<Execution> {
    const isOnTerminal = isatty(1) && isatty(2);
    const companion = new Companion(isOnTerminal ? 1 : undefined);
    const terminal = isOnTerminal
      ? await (await import('./terminal.ts')).CommandTerminal.open(companion, invocation.command)
      : undefined;
    const outputs = terminal ? [terminal.output] : pipeOutputs(await companion.lendPipes());
    try {
      const child = await spawnInto(outputs, invocation, terminal);
      return new Execution({ child, companion, outputs, terminal }, events);
    } catch (error) {
      companion.dismiss();
      for (const output of outputs) closeWritingEnd(output);
      for (const output of outputs) output.discard();
      throw error;
    }
  }

  private constructor(parts: Parts, events: ExecutionEvents) {
    const { child, companion, outputs, terminal } = parts;
    this.#parts = parts;
    const stopGuarding = companion.guardCommand(child.pid);
    this.#relays = outputs.map(
      ({ stream, target, read }) =>
        new Relay({
          open: (onChunk) => read(onChunk, target === 1 ? child.stdout : child.stderr),
          target,
          record: (data) => events.onOutput(stream, data),
          prepare: terminal?.prepareFor,
          onWriteError: (error) => events.onWriteError(error, stream),
        }),
    );
    terminal?.follow(child.pid, async () => this.#relays[0]?.flushed());
    this.ended = exitOf(child).then(async (exit) => {
      stopGuarding();
      terminal?.stopFollowing();
      for (const output of outputs) closeWritingEnd(output);
      await Promise.all(this.#relays.map((relay) => relay.drain()));
      // A signal to the whole job may end the command before the wrapper has heard of its own copy.
      await companion.run();
      return exit;
    });
  }

  get pid(): number {
    return this.#parts.child.pid;
  }

  /** Hands on a signal that the wrapper got, unless the command has it already. */
  async pass(signal: NodeJS.Signals): Promise<void> {
    const { companion, terminal } = this.#parts;
    if (terminal?.isOwnSession || !(await companion.alsoGot(signal))) sendSignal(this.pid, signal);
  }

  /** Ends the command and all that it started. Gives the processes that could not be ended. */
  async endTree(graceMs: number): Promise<number[]> {
    this.#endedByWrapper = true;
    const outputs = this.#parts.outputs.flatMap(({ stdio }) => (stdio === 'pipe' ? [] : [stdio]));
    return (await import('../system/end-command.ts')).endCommand(this.pid, { graceMs, outputs });
  }

  /** Whether the user may be typing into the command, for which Ctrl-C then need not mean "end". */
  async isInteractive(): Promise<boolean> {
    return (await import('../system/terminal/modes.ts')).mayBeReadingKeys(this.#parts.companion.run);
  }

  /** Whether a command that reads Ctrl-C as a key, so that no signal told of it, seems to have been ended so. */
  wasEndedByKey(exit: Exit): boolean {
    return this.#parts.terminal?.wasEndedByKey(exit) ?? false;
  }

  /** After `ended`: waits for a slow reader, and leaves the terminal as it was found. */
  async release(): Promise<void> {
    const { signal } = await this.ended;
    await Promise.all(this.#relays.map((relay) => relay.finish()));
    await this.#parts.terminal?.restore({ wasKilled: signal !== null, byWrapper: this.#endedByWrapper });
    this.#parts.companion.dismiss();
  }
}

async function spawnInto([out, err]: Output[], invocation: Invocation, terminal?: CommandTerminal) {
  const { command, stdin, extraDescriptors, ignoresHangUp } = invocation;
  const stdout = out?.stdio ?? 'pipe';
  // What Node cannot set up for a child is left to a shell.
  const preparation = [
    ...(ignoresHangUp ? [`trap '' HUP`] : []),
    ...(!err && stdout === 'pipe' ? ['exec 2>&1'] : []),
    ...(terminal?.preparation ?? []),
  ].join('; ');
  if (preparation) await checkProgram(command[0] ?? '');
  const words = preparation ? afterShell(preparation, command) : command;
  const stdio = [stdin, stdout, err?.stdio ?? stdout, ...extraDescriptors];
  return terminal ? terminal.spawn(words, stdio) : spawnCommand(words, { stdio });
}
