import type { Stream } from '../support/run.ts';
import type { Exit } from '../system/spawn.ts';

/** One start of the wrapped command. */
export interface Execution {
  pid: number;
  /** Resolves once the command has ended and all its output is recorded. */
  ended: Promise<Exit>;
  /** Hands on a signal that the wrapper got, unless the command has it already. */
  pass(signal: NodeJS.Signals): Promise<void>;
  /** Ends the command and all that it started. */
  endTree(graceMs: number): Promise<void>;
  /** Whether the user may be typing into the command, for which Ctrl-C then need not mean "end". */
  isInteractive(): Promise<boolean>;
  /** After `ended`: waits for a slow reader, and lets go of everything. */
  release(): Promise<void>;
}

/** What an execution needs from the wrapper, and tells it. */
export interface ExecutionContext {
  command: readonly string[];
  /** The `stdio` entries after the standard three. */
  extraDescriptors: (number | 'ignore')[];
  record(stream: Stream, data: Uint8Array): void;
  /** Only for keys that the wrapper reads itself. Otherwise Ctrl-C is a signal. */
  onCtrlC(): void;
  onOtherKey(): void;
  /** The user's terminal was closed. */
  onHangUp(): void;
  onWriteError(error: unknown): void;
}
