import { stripVTControlCharacters } from 'node:util';
import type { ProjectIdentity } from '../../../registry/identity.ts';
import { RunWriter } from '../../../store/file/run-writer.ts';
import { errorMessage } from '../../../support/errors.ts';
import { plural } from '../../../support/format.ts';
import { warn } from '../../../support/terminal.ts';
import { SECOND } from '../../../support/time.ts';
import { DropReport } from '../../drop-report.ts';
import type { TabEvent } from './events.ts';

const MAX_STANDING = 100;

interface Problem {
  event: TabEvent;
  /** The served scripts that its stack passes through. */
  scripts: string[];
}

/** Writes one page load as a run, in lines that the digest reads as it does a server's. */
export class TabRun {
  readonly tag: string;
  readonly drops = new DropReport((count) =>
    this.#writer.write(
      'stdout',
      `[warning] devtap dropped ${plural(count, 'event')}: the page logs too fast.\n`,
    ),
  );
  readonly #project: ProjectIdentity;
  readonly #startedAt = Date.now();
  /** By their lines, so that a repeat takes no room. */
  readonly #standing = new Map<string, Problem>();
  #writer: RunWriter;

  constructor(project: ProjectIdentity, tag: string, url: string) {
    this.tag = tag;
    this.#project = project;
    this.#writer = this.#begin(`opened ${url}`);
  }

  get errors(): TabEvent[] {
    return [...this.#standing.values()].map(({ event }) => event).filter(({ level }) => level === 'error');
  }

  add(event: TabEvent, scripts: string[]): void {
    const isProblem = event.level === 'error' || event.level === 'warning';
    const isRoutine = event.type === 'performance' || (event.type !== 'console' && event.level === 'debug');
    if (isRoutine || (event.level === 'debug' && event.text.startsWith('[vite] '))) return;
    const lines = isProblem ? problemLines(event) : this.#chatterLines(event);
    this.#writer.write('stdout', lines, event.time);
    if (isProblem && (this.#standing.size < MAX_STANDING || this.#standing.has(lines))) {
      this.#standing.set(lines, { event, scripts });
    }
  }

  /**
   * Retires what the replaced code threw before `time`, by starting a new run with the other problems.
   * Without `script` the bundler does not say what it replaced, so all is retired, as by a reload.
   */
  hotUpdate(time: number, script: string | undefined, url: string): void {
    const count = this.#standing.size;
    for (const [lines, { event, scripts }] of this.#standing) {
      const isConcerned = !script || scripts.length === 0 || scripts.includes(script);
      if (isConcerned && event.time <= time) this.#standing.delete(lines);
    }
    if (this.#standing.size === count) return;
    const superseded = this.#writer;
    this.#writer = this.#begin(`hot update in open page ${url}`);
    superseded.end({ reason: 'stopped' });
    for (const [lines, { event }] of this.#standing) this.#writer.write('stdout', lines, event.time);
  }

  flush(): void {
    this.#writer.flush();
  }

  end(): void {
    this.drops.flush();
    this.#writer.end({ reason: 'stopped' });
  }

  #begin(opening: string): RunWriter {
    const { tag } = this;
    const writer = new RunWriter(
      this.#project.id,
      { kind: 'browser', tag, explicitTag: true, command: [], folder: this.#project.directory },
      { onError: (error) => warn(`${tag} cannot be stored: ${errorMessage(error)}`) },
    );
    writer.write('stdout', `[info] ${linesOf(opening).join(' ')}\n`);
    return writer;
  }

  /** The time since the load also keeps what a page logs from passing for a watcher's `Rebuilding…`. */
  #chatterLines({ type, level, text, frames, time }: TabEvent): string {
    const seconds = (Math.max(0, time - this.#startedAt) / SECOND).toFixed(1);
    const lines = [...linesOf(type === 'navigation' ? `at ${text}` : text), ...frames];
    return lines.map((line) => `[${level}] +${seconds}s ${line}\n`).join('');
  }
}

function problemLines({ level, text, frames }: TabEvent): string {
  const [first = '', ...rest] = linesOf(text.trim() || '(no message)');
  const head = first.startsWith('Uncaught ') && level === 'error' ? first : `[${level}] ${first}`;
  return `${[head, ...rest.filter((line) => line.trim()), ...frames.flatMap(linesOf)].join('\n    ')}\n`;
}

/** A page's text must not move the cursor or clear the screen of its run. */
function linesOf(text: string): string[] {
  return stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .split('\n');
}
