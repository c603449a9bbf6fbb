// The types of a run, which writers, stores and readers share.

/** `terminal` is a pseudo-terminal, on which the two streams cannot be told apart. */
export type Stream = 'stdout' | 'stderr' | 'terminal';

/** Bytes as a source wrote them. A chunk may end in the middle of a line, a character or an escape. */
export interface Chunk {
  stream: Stream;
  /** Milliseconds since the epoch, like every time in devtap. */
  time: number;
  data: Uint8Array;
}

/** One line as a person saw it. */
export interface Line {
  /** From 1, across all streams of the run. */
  number: number;
  text: string;
  stream: Stream;
  time: number;
  /** The screen was cleared just before this line. */
  afterClear?: boolean;
}

export type Level = 'error' | 'warning' | 'info' | 'debug';

export type RunKind = 'command' | 'process' | 'log-file' | 'debug' | 'browser';

export type RunState = 'running' | 'building' | 'ok' | 'failed' | 'stopped' | 'interrupted';

/** How a run ended. `stopped` is Ctrl-C or a requested stop; `interrupted` is a writer that vanished. */
export interface RunEnd {
  reason: 'exited' | 'stopped' | 'interrupted';
  time: number;
  exitCode?: number;
  signal?: string;
}

/** How far one reader has got with one tag. Stored between drains, so plain JSON. */
export interface ReadMark {
  runId: string;
  /** Settled lines accounted for. */
  lines: number;
  /** Fingerprints of the unsettled lines after those, as the reader saw them. */
  unsettled?: string[];
  /** The run's state then. */
  state?: RunState;
  ended?: RunEnd['reason'];
  /** The errors that the reader knows of, perhaps from an earlier run: their number, and the first gists. */
  errors?: { count: number; gists: string[] };
}
