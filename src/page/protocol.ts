// What a page and its instance say to each other, as JSON. Both sides import this file, so it uses no DOM.

/** The dev proxy answers everything below this path itself. */
export const OWN_PATH = '/__devtap/';
export const SCRIPT_PATH = `${OWN_PATH}page.js`;
export const SOCKET_PATH = `${OWN_PATH}socket`;
/** On the instance's own port, for the extension. */
export const PAIR_PATH = `${OWN_PATH}pair`;

/** The global through which a headless tab is told its secret. */
export const ASSIGNED_TAB = '__devtapTab';

export const MAX_BODY_BYTES = 16 * 1024;
export const TEXT_TYPES = /^text\/|json|xml|javascript|graphql|x-www-form-urlencoded/i;

/** Stands for a module in a hot update when Next's build as a whole has broken or recovered. */
export const WHOLE_BUILD = '(build)';
export const HYDRATION_ERROR = /^.{0,80}(?:hydrat|server rendering errored)/i;

export const CONSOLE_LEVELS = ['error', 'warn', 'info', 'log', 'debug'] as const;
export type ConsoleLevel = (typeof CONSOLE_LEVELS)[number];

export const METRICS = ['ttfb_ms', 'fcp_ms', 'lcp_ms', 'dom_ready_ms', 'load_ms', 'inp_ms', 'cls'] as const;
export type Metrics = Partial<Record<(typeof METRICS)[number], number>>;

export interface HttpMessage {
  headers: [name: string, value: string][];
  body?: string;
}

export interface RequestName {
  method: string;
  url: string;
}

export interface RequestReport extends RequestName {
  type: 'request';
  /** 0 when the page got no answer that it may read. */
  status: number;
  /** The browser does not tell a page the status of a socket or an event stream. */
  statusHidden?: boolean;
  durationMs: number;
  /** Why the status is 0. */
  failure?: string;
  /** The status is 0 because the page wanted it so: it gave up, or asked for an opaque answer. */
  intended?: boolean;
  request?: HttpMessage;
  response?: HttpMessage;
  stack?: string;
}

export type Report =
  | { type: 'console'; level: ConsoleLevel; text: string; stack?: string }
  | { type: 'error'; text: string; stack?: string }
  /** Without a status, its element has reported an error. With a good one, it had failed before. */
  | { type: 'resource'; element: string; url: string; status?: number }
  /** What Vite shows in its overlay. */
  | { type: 'compile-error'; text: string; file: string; line?: number; column?: number }
  | RequestReport
  | { type: 'performance'; metrics: Metrics }
  /** `text` is for the log, and may be empty. `action` is the same each time that the same thing is done. */
  | { type: 'interaction'; text: string; action?: string }
  | { type: 'leaving' }
  | { type: 'navigation'; url: string; title: string }
  /** Without `module`, an update begins. With it, that module is replaced; it is named as its bundler names it. */
  | { type: 'hot-update'; module?: string; failed?: boolean };

export type PageEvent = Report & {
  time: number;
  /** The failed request that the page was handling. */
  cause?: RequestName;
  /** For an event that is sent again after a restart: the trigger that the last instance gave it. */
  during?: string;
};

/** Of a page's problems up to the time `until`, those that have not been retired. */
export interface Standing {
  until: number;
  problems: { time: number; trigger?: string }[];
}

/** What a page was doing during a short moment. */
export interface Activity {
  /** The document, or a build that the page was told of, is not finished. */
  loading: boolean;
  /** The age of the newest request that it still waits for. */
  waitingMs?: number;
  /** It ran code, changed its elements or received a resource. */
  working: boolean;
  /** A framework's error overlay is shown. */
  overlay: boolean;
}

export interface Hello {
  kind: 'hello';
  /** Known only to this tab, and kept across its reloads. */
  tab: string;
  /** New for each document. */
  load: string;
  url: string;
  title: string;
  userAgent: string;
  viewport: { width: number; height: number };
  framed: boolean;
  /** For a frame, the `load` or `tab` of the page around it, where it can tell. */
  top?: string;
  /** The document has been connected before, so it has not just loaded. */
  resumed?: boolean;
}

export interface Batch {
  kind: 'batch';
  /** Counts up within a load, so that a batch that is sent twice is taken once. */
  number: number;
  events: PageEvent[];
  /** Events since the last batch that were over the page's quota. */
  dropped: number;
}

export interface EvaluationResult {
  kind: 'outcome';
  id: string;
  text: string;
  failed?: boolean;
  stack?: string;
}

export interface ShotOptions {
  format: 'png' | 'jpeg' | 'webp';
  quality: number;
  full_page: boolean;
  selector?: string;
}

export interface Shot {
  /** In base64. */
  data: string;
  /** Its size, and what was done to make it fit. */
  description: string;
}

/** The extension answers this itself. The page never sees it. */
export interface PictureRequest {
  kind: 'take-picture';
  id: string;
  options: ShotOptions;
}

export interface Picture {
  kind: 'picture';
  id: string;
  shot?: Shot;
  /** Nothing visible matches the selector. */
  unmatched?: boolean;
  failure?: string;
}

export type PageMessage = Hello | Batch | EvaluationResult | Picture;

export type Command =
  /** `source` is an async function. `module` serves it too, for pages that may not use eval. */
  | { kind: 'evaluate'; id: string; source: string; module?: string }
  /** Answered like an evaluation, with an `Activity` as JSON. */
  | { kind: 'measure'; id: string }
  | { kind: 'reload' }
  | { kind: 'navigate'; url: string };

export type InstanceMessage =
  /** `known` is false when the instance has not heard of this load, as after its restart. */
  { kind: 'welcome'; known: boolean } | { kind: 'received'; number: number; standing?: Standing } | Command;

/** Whether the event is, or may be, something wrong with the page. */
export function isProblem(report: Report): boolean {
  if (report.type === 'console') return report.level === 'error' || report.level === 'warn';
  if (report.type === 'request') return report.status >= 400 || (report.status === 0 && !report.intended);
  if (report.type === 'resource') return (report.status ?? 400) >= 400;
  return report.type === 'error';
}
