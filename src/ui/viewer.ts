import { setTimeout as delay } from 'node:timers/promises';
import type { WebSocket } from 'ws';
import * as z from 'zod';
import { errorMessage } from '../support/errors.ts';
import { parseJson } from '../support/values.ts';
import { type Board, type Call, type Interest, MAX_WINDOW_ROWS, ROW_KINDS, type Update } from './protocol.ts';
import { Selection } from './timeline/selection.ts';
import type { Timeline } from './timeline/timeline.ts';

const TICK_MS = 40;
const POLICY_VIOLATION = 1008;

const position = z.int().min(0);
const interestSchema: z.ZodType<Interest> = z.object({
  serial: z.int(),
  project: z.string().optional(),
  timeline: z
    .object({
      filter: z.object({
        query: z.string(),
        hiddenKinds: z.array(z.enum(ROW_KINDS)),
        tag: z.string().optional(),
        problemsOnly: z.boolean(),
      }),
      at: z.union([position, z.literal('end'), z.object({ track: z.string(), index: position })]),
      count: position.max(MAX_WINDOW_ROWS),
    })
    .optional(),
});

export interface Sources {
  board(): Board;
  timelineOf(projectId: string): Timeline | undefined;
}

/**
 * One open page. It is sent the present state of what it shows, never a backlog: however fast lines
 * come, it gets one window of rows a tick, and nothing while it has yet to take the last.
 */
export class Viewer {
  readonly #socket: WebSocket;
  readonly #sources: Sources;
  #interest: Interest = { serial: 0 };
  #search: { timeline: Timeline; filter: string; selection: Selection } | undefined;
  #sent: { board?: Board; calls?: Call[]; rows?: string } = {};
  #hasFailedAt: number | undefined;
  #isBusy = false;

  constructor(socket: WebSocket, sources: Sources) {
    this.#socket = socket;
    this.#sources = sources;
    socket.on('error', () => socket.terminate());
    socket.on('message', (data) => {
      const parsed = interestSchema.safeParse(parseJson(String(data)));
      if (!parsed.success)
        return socket.close(POLICY_VIOLATION, 'This message is not valid. Reload the page.');
      if (parsed.data.project !== this.#interest.project) this.#sent.calls = undefined;
      this.#interest = parsed.data;
      this.#push();
    });
  }

  /** Resolves when the page has gone. */
  async serve(): Promise<void> {
    let lastFailure: unknown;
    while (this.#socket.readyState === this.#socket.OPEN) {
      const timeline = this.#timeline;
      const failure = await timeline?.refresh().catch(errorMessage);
      if (failure) this.#fail(failure);
      // The runs can be read again.
      else if (lastFailure) this.#hasFailedAt = this.#sent.rows = undefined;
      lastFailure = failure;
      this.#push();
      // A database that is down leaves its runs unread for long, which is no reason to hurry.
      const canGoOn = !failure && !timeline?.project.isDatabaseDown;
      await delay(canGoOn && (this.#isBusy || timeline?.isBehind) ? 1 : TICK_MS);
    }
  }

  get #timeline(): Timeline | undefined {
    const { project } = this.#interest;
    return project === undefined ? undefined : this.#sources.timelineOf(project);
  }

  #push(): void {
    if (this.#socket.bufferedAmount > 0) return;
    const board = this.#sources.board();
    if (board !== this.#sent.board) this.#send({ type: 'board', board });
    this.#sent.board = board;

    const timeline = this.#timeline;
    this.#isBusy = false;
    if (!timeline) return;
    const { calls, project } = timeline;
    if (calls !== this.#sent.calls) this.#send({ type: 'calls', project: project.identity.id, calls });
    this.#sent.calls = calls;
    try {
      this.#pushRows(timeline);
    } catch (error) {
      this.#fail(errorMessage(error));
    }
  }

  #pushRows(timeline: Timeline): void {
    const { serial, timeline: wanted } = this.#interest;
    const state = `${serial} ${timeline.version}`;
    if (!wanted || state === this.#sent.rows || serial === this.#hasFailedAt) return;
    const filter = JSON.stringify(wanted.filter);
    if (this.#search?.timeline !== timeline || this.#search.filter !== filter)
      this.#search = { timeline, filter, selection: new Selection(timeline, wanted.filter) };
    const window = this.#search.selection.window(wanted);
    this.#send({ type: 'rows', window: { ...window, serial } });
    this.#isBusy = window.busy;
    this.#sent.rows = this.#isBusy ? undefined : state;
  }

  /** The page asks again when its filter changes. Until then a slow regex is not tried again. */
  #fail(error: string): void {
    const { serial } = this.#interest;
    if (serial === this.#hasFailedAt) return;
    this.#hasFailedAt = serial;
    this.#send({ type: 'rows', window: { serial, total: 0, from: 0, rows: [], busy: false, error } });
  }

  #send(update: Update): void {
    this.#socket.send(JSON.stringify(update));
  }
}
