import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import type {
  Activity,
  Batch,
  Command,
  EvaluationResult,
  Hello,
  InstanceMessage,
  Picture,
  PictureRequest,
  ShotOptions,
} from '../../../page/protocol.ts';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { log } from '../../../support/log.ts';
import { SECOND, within } from '../../../support/time.ts';
import { MODULE_PATH } from '../proxy/own-routes.ts';
import { type Access, type PageHost, PageLoad } from './page-load.ts';
import { TabRun } from './tab-run.ts';

/** A tab that has not come back after this long was closed, and not merely reloaded. */
const RETURN_MS = 5 * SECOND;
const MEASURE_MS = 5 * SECOND;

const activitySchema = z.object({
  loading: z.boolean(),
  waitingMs: z.number().optional(),
  working: z.boolean(),
  overlay: z.boolean(),
});
/** The page script of an earlier release cannot be measured. Its load ends at once, and gives no evidence. */
const UNKNOWN_ACTIVITY: Activity = { loading: false, working: false, overlay: true };

export interface TabHost extends PageHost {
  /** The first tag that no open tab has. */
  freeTag(): string;
  /** Wakes the calls that wait for something to happen in a tab. */
  changed(): void;
}

/** One connection of a page. */
export interface PageConnection extends Access {
  send(message: InstanceMessage | PictureRequest): void;
  close(): void;
}

/** A browser tab, across its reloads and reconnections. */
export class Tab {
  readonly id: string;
  readonly evaluations = new Map<string, { source: string; settle(outcome: EvaluationResult): void }>();
  readonly pictures = new Map<string, (picture: Picture) => void>();
  load: PageLoad;
  isOpen = true;
  /** When it last loaded a page or was clicked. */
  activeAt = Date.now();
  readonly #tabs: TabHost;
  #link: PageConnection | undefined;
  #isMeasuring = false;
  #closeTimer: NodeJS.Timeout | undefined;
  /** Mapping a stack takes time, and events must stay in order. */
  #queue: Promise<void> = Promise.resolve();

  constructor(tabs: TabHost, id: string, hello: Hello, link: PageConnection) {
    this.#tabs = tabs;
    this.id = id;
    this.load = this.#begin(hello, link);
    this.#connect(link, false);
  }

  get isConnected(): boolean {
    return this.#link !== undefined;
  }

  attach(hello: Hello, link: PageConnection): void {
    const known = this.isOpen && hello.load === this.load.hello.load && link.site === this.load.site;
    if (!known) {
      const previous = this.load;
      this.#enqueue(() => previous.giveUp());
      this.load = this.#begin(hello, link, this.isOpen ? previous.run : undefined);
    }
    this.isOpen = true;
    this.#connect(link, known);
  }

  detach(link: PageConnection): void {
    if (link !== this.#link) return;
    this.#link = undefined;
    this.#closeTimer = setTimeout(() => this.close(), RETURN_MS).unref();
    for (const [id, { settle }] of this.evaluations) {
      settle({ kind: 'outcome', id, failed: true, text: 'The page went away before the code had finished.' });
    }
  }

  close(): void {
    const link = this.#link;
    if (link) this.detach(link);
    link?.close();
    clearTimeout(this.#closeTimer);
    this.isOpen = false;
    this.load.giveUp();
    this.load.run.end();
    this.#tabs.changed();
  }

  receive({ number, events, dropped }: Batch, link: PageConnection): Promise<void> {
    const { load } = this;
    if (link !== this.#link || number <= load.lastBatch) return this.#queue;
    load.lastBatch = number;
    if (events.some(({ type }) => type === 'interaction')) this.activeAt = Date.now();
    return this.update(async () => {
      for (const event of events) await load.take(event);
      load.dropped += dropped;
      load.run.drops.add(dropped);
    });
  }

  settle(outcome: EvaluationResult): void {
    const evaluation = this.evaluations.get(outcome.id);
    this.evaluations.delete(outcome.id);
    // What the code logged is stored by the time that its value is known.
    this.#enqueue(() => evaluation?.settle(outcome));
  }

  send(command: Command): void {
    if (!this.#link) throw new UserError(`The tab ${this.id} is not connected. Reload it, or open another.`);
    this.#link.send(command);
  }

  /** Calls an async function in the page. Undefined when it has not finished in time. */
  evaluate(source: string, timeoutMs: number): Promise<EvaluationResult | undefined> {
    const id = randomUUID();
    const module = this.load.via === 'proxy' ? MODULE_PATH + id : undefined;
    return this.#ask({ kind: 'evaluate', id, source, module }, timeoutMs);
  }

  /** Has the extension take a picture of this tab. Undefined when it has not answered in time. */
  async takePicture(options: ShotOptions, timeoutMs: number): Promise<Picture | undefined> {
    const id = randomUUID();
    this.#link?.send({ kind: 'take-picture', id, options });
    const picture = await within(
      timeoutMs,
      new Promise<Picture>((resolve) => this.pictures.set(id, resolve)),
    );
    this.pictures.delete(id);
    return picture;
  }

  /** Works on the present document, in order with its events. */
  update(work: (load: PageLoad) => void | Promise<void>): Promise<void> {
    const { load } = this;
    return this.#enqueue(async () => {
      await work(load);
      load.run.flush();
      const standing = load === this.load && !load.settling ? load.problems.takeStanding() : undefined;
      if (standing) this.#link?.send({ kind: 'received', number: 0, standing });
      this.#tabs.changed();
      this.#follow();
    });
  }

  /** The same, once all that the page has noted so far has arrived. */
  async updateAfterReports(work: (load: PageLoad) => Promise<void>): Promise<void> {
    if (this.#link) await this.#ask({ kind: 'measure', id: randomUUID() }, MEASURE_MS);
    await this.update(work);
  }

  async #ask(command: Extract<Command, { id: string }>, timeoutMs: number) {
    this.send(command);
    const source = 'source' in command ? command.source : '';
    const answer = new Promise<EvaluationResult>((settle) =>
      this.evaluations.set(command.id, { source, settle }),
    );
    const result = await within(timeoutMs, answer);
    this.evaluations.delete(command.id);
    return result;
  }

  /** Measures the page again and again, until what has begun in it has settled. */
  async #follow(): Promise<void> {
    const { load } = this;
    if (this.#isMeasuring || !load.settling || !this.#link) return;
    this.#isMeasuring = true;
    const link = this.#link;
    const result = await this.#ask({ kind: 'measure', id: randomUUID() }, MEASURE_MS);
    this.#isMeasuring = false;
    const activity = result && link === this.#link ? parseActivity(result.text) : undefined;
    this.update((current) => (current === load ? load.measure(activity) : undefined));
  }

  #begin(
    hello: Hello,
    link: PageConnection,
    run = new TabRun(this.#tabs.project.identity, this.#tabs.freeTag()),
  ): PageLoad {
    const load = new PageLoad(this.#tabs, this.id, run, hello, link);
    this.activeAt = Date.now();
    this.#enqueue(() => load.start());
    return load;
  }

  #connect(link: PageConnection, known: boolean): void {
    const previous = this.#link;
    if (previous) this.detach(previous);
    previous?.close();
    clearTimeout(this.#closeTimer);
    this.#link = link;
    link.send({ kind: 'welcome', known });
    this.update(() => {});
  }

  #enqueue(work: () => void | Promise<void>): Promise<void> {
    this.#queue = this.#queue
      .then(work)
      .catch((error) => log.warn(`A tab's events were lost: ${errorMessage(error)}`));
    return this.#queue;
  }
}

function parseActivity(json: string): Activity {
  try {
    return activitySchema.parse(JSON.parse(json));
  } catch {
    return UNKNOWN_ACTIVITY;
  }
}
