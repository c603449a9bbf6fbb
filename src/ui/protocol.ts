// What the page and its server say to each other. Every text in it is masked already.
import type { Level, RunKind, RunState } from '../support/run.ts';

export const LIVE_PATH = '/api/live';
export const CONTROL_PATH = '/api/control';
export const PING_PATH = '/api/ping';
/** The most rows that one request for a part of a timeline gets. */
export const MAX_WINDOW_ROWS = 600;

/** A file and line. `path` is absolute, and present only if the file exists on this machine. */
export interface FileLink {
  label: string;
  path?: string;
  line?: number;
  column?: number;
}

export interface ProblemCard {
  id: string;
  severity: 'error' | 'warning';
  state: 'failing' | 'unchecked';
  /** Why it counts as not rechecked. */
  reason?: string;
  message: string;
  /** The name of the test that failed. */
  test?: string;
  place?: FileLink;
  count: number;
  lines: string[];
  /** Where in the run those start. Absent if an earlier run printed them. */
  firstLine?: number;
}

export interface TagCard {
  tag: string;
  run: string;
  kind: RunKind;
  state: RunState;
  /** `failed (exit code 2)` */
  stateText: string;
  health: 'failing' | 'unchecked' | 'fine';
  live: boolean;
  /** When it ended, or when it started while it runs. */
  since: number;
  urls: string[];
  /** It waits for input that nobody can give, in a sentence. */
  stuck?: string;
  /** The first few. The counts cover all. */
  problems: ProblemCard[];
  errors: number;
  /** Of the errors, those that were not rechecked. */
  unchecked: number;
  warnings: number;
  /** Tags under which some of its errors are shown, because those runs tell them better. */
  sharesErrorsWith: string[];
}

export interface ProjectCard {
  id: string;
  name: string;
  /** With `~` for the home folder. */
  folder: string;
  /** Absent until its runs have been read. */
  tags?: TagCard[];
  /** Failing tags that were cleared on the page, which agents still see. */
  clearedFailures: string[];
  /** Names the edited files that no run has built, tested or loaded yet. */
  unseenEdits?: string;
  /** Why what is shown may be incomplete. */
  warnings: string[];
  lastCall?: { reader: string; tool: string; time: number };
}

export interface ServerCard {
  name: string;
  state: string;
  reason?: string;
  tools: number;
  calls: number;
  errors: number;
}

export interface Board {
  projects: ProjectCard[];
  hubs: number;
  servers: ServerCard[];
  /** The editor that the user's environment names, if any. */
  editorHint: string;
}

export const ROW_KINDS = ['output', 'console', 'request', 'edit', 'call'] as const;

export type RowKind = (typeof ROW_KINDS)[number];

/** A row's identity, whatever the filter. In a run, `track` is the run's id and `index` the line's number. */
export interface RowId {
  track: string;
  index: number;
}

export interface Row extends RowId {
  time: number;
  kind: RowKind;
  /** A tag, or the reader that made a call. */
  source: string;
  text: string;
  level?: Level;
  /** From each column on, the text has that style. */
  styles?: [column: number, style: string][];
  /** It tells of a run's start or end, and was not printed. */
  isMarker?: boolean;
  /** The file that it names, and the columns of that name. */
  link?: FileLink & { from: number; to: number };
  call?: string;
}

export interface Call {
  id: string;
  reader: string;
  tool: string;
  args: string;
  answer: string;
  isError: boolean;
  time: number;
  durationMs: number;
}

export interface Filter {
  /** Plain text in any letter case, or a `/regex/`. */
  query: string;
  hiddenKinds: RowKind[];
  tag?: string;
  problemsOnly: boolean;
}

/** The only message that the page sends: what it shows now. The server sends updates of that until the next. */
export interface Interest {
  /** Comes back with the rows, so that the page can tell an answer to an older message. */
  serial: number;
  project?: string;
  timeline?: { filter: Filter; at: number | 'end' | RowId; count: number };
}

export interface RowWindow {
  serial: number;
  total: number;
  from: number;
  rows: Row[];
  /** The position of the row that was asked for, or of the next one that the filter lets through. */
  found?: number;
  /** Runs are still being read or searched. */
  busy: boolean;
  /** Why the filter could not be applied. */
  error?: string;
}

export type Update =
  | { type: 'board'; board: Board }
  | { type: 'calls'; project: string; calls: Call[] }
  | { type: 'rows'; window: RowWindow };

export const CONTROL_TOOLS = [
  'scripts_list',
  'scripts_run',
  'scripts_restart',
  'scripts_stop',
  'recheck',
  'logs_clear',
] as const;

export interface Control {
  project: string;
  tool: (typeof CONTROL_TOOLS)[number];
  args: Record<string, unknown>;
}

export interface ControlAnswer {
  /** The tool's text blocks. JSON, if it gives any, is the first. */
  texts: string[];
  isError: boolean;
}
