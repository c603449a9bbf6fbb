import { stripVTControlCharacters } from 'node:util';
import type { ProjectIdentity } from '../../../registry/identity.ts';
import { RunWriter } from '../../../store/file/run-writer.ts';
import { errorMessage } from '../../../support/errors.ts';
import { plural } from '../../../support/format.ts';
import { warn } from '../../../support/terminal.ts';
import { SECOND } from '../../../support/time.ts';
import { DropReport } from '../../drop-report.ts';
import type { TabEvent } from './events.ts';

/** The lines that only devtap may write. A page's line that looks like one is quoted. */
const EVIDENCE_LINE = /^(\s*)(?=during:|\[(?:passed|loading|loaded)\])/;

/** Writes a tab's life as one run, in lines that the digest reads as it does a server's. */
export class TabRun {
  readonly tag: string;
  readonly drops = new DropReport((count) =>
    this.#write(`[warning] devtap dropped ${plural(count, 'event')}: the page logs too fast.\n`),
  );
  readonly #writer: RunWriter;
  #loadedAt = Date.now();
  #loadingUrl: string | undefined;

  constructor(project: ProjectIdentity, tag: string) {
    this.tag = tag;
    this.#writer = new RunWriter(
      project.id,
      { kind: 'browser', tag, explicitTag: true, command: [], folder: project.directory },
      { onError: (error) => warn(`${tag} cannot be stored: ${errorMessage(error)}`) },
    );
  }

  get isLoading(): boolean {
    return this.#loadingUrl !== undefined;
  }

  opened(url: string): void {
    this.#loadedAt = Date.now();
    this.#write(`[info] opened ${oneLine(url)}\n`);
  }

  loading(url: string): void {
    if (!this.isLoading) this.#write(`[loading] ${oneLine(url)}\n`);
    this.#loadingUrl = url;
  }

  passed(trigger: string): void {
    this.#write(`[passed] ${oneLine(trigger)}\n`);
  }

  loaded(): void {
    if (this.#loadingUrl !== undefined) this.#write(`[loaded] ${oneLine(this.#loadingUrl)}\n`);
    this.#loadingUrl = undefined;
  }

  problem({ level, text, frames }: TabEvent, trigger: string | undefined, time: number): void {
    const [first = '', ...rest] = linesOf(text.trim() || '(no message)');
    const head = first.startsWith('Uncaught ') && level === 'error' ? first : `[${level}] ${first}`;
    const details = [...rest.filter((line) => line.trim()), ...frames.flatMap(linesOf)];
    const during = trigger === undefined ? [] : [`during: ${oneLine(trigger)}`];
    const lines = [head, ...details.map((line) => line.replace(EVIDENCE_LINE, '$1> ')), ...during];
    this.#write(`${lines.join('\n    ')}\n`, time);
  }

  /** The time since the load also keeps what a page logs from passing for a watcher's `Rebuilding…`. */
  output({ type, level, text, frames, time }: TabEvent): void {
    const seconds = (Math.max(0, time - this.#loadedAt) / SECOND).toFixed(1);
    const lines = [...linesOf(type === 'navigation' ? `at ${text}` : text), ...frames.flatMap(linesOf)];
    this.#writer.write('stdout', lines.map((line) => `[${level}] +${seconds}s ${line}\n`).join(''), time);
  }

  request({ text, time }: Pick<TabEvent, 'text' | 'time'>): void {
    this.#write(`[request] ${oneLine(text)}\n`, time);
  }

  flush(): void {
    this.#writer.flush();
  }

  end(): void {
    this.loaded();
    this.drops.flush();
    this.#writer.end({ reason: 'stopped' });
  }

  /** Writes that are gathered share one time, and these lines need their own. */
  #write(lines: string, time = Date.now()): void {
    this.#writer.flush();
    this.#writer.write('stdout', lines, time);
    this.#writer.flush();
  }
}

/** A page's text must not move the cursor or clear the screen of its run. */
function linesOf(text: string): string[] {
  return stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .split(/[\n\u2028\u2029]/);
}

const oneLine = (text: string) => linesOf(text).join(' ');
