import type { Project } from '../../query/project.ts';
import type { Run } from '../../store/types.ts';
import { formatBytes, shorten } from '../../support/format.ts';

const MAX_LINE_CHARS = 1_000;
/** Left free for the lines that say how to go on. */
const CLOSING_BYTES = 400;

export interface PagedLine {
  run: Run;
  number: number;
  /** Masked. */
  text: string;
  superseded?: boolean;
  /** False marks a line of context, as grep does. */
  matched?: boolean;
}

/** Numbered lines under a heading for each run, within a budget in bytes. */
export class LinePage {
  readonly lines: string[] = [];
  readonly shown: PagedLine[] = [];
  readonly #project: Project;
  #room: number;
  #lastRun: string | undefined;

  /** A page of as many of the last lines as fit. */
  static ofNewest(project: Project, budget: number, lines: PagedLine[]): LinePage {
    const trial = new LinePage(project, budget);
    const page = new LinePage(project, Number.POSITIVE_INFINITY);
    for (const line of lines.slice(lines.findLastIndex((line) => !trial.add(line)) + 1)) page.add(line);
    return page;
  }

  constructor(project: Project, budget: number) {
    this.#project = project;
    this.#room = budget - CLOSING_BYTES;
  }

  /** False when the line does not fit. The first always does. `focus` is text to keep in view in a long line. */
  add(line: PagedLine, focus?: string): boolean {
    const { run, number, text, matched = true } = line;
    const heading = run.id === this.#lastRun ? [] : [this.#heading(line)];
    const added = [...heading, `${number}${matched ? ':' : '-'} ${clip(text, focus)}`.trimEnd()];
    const bytes = Buffer.byteLength(added.join('\n')) + 1;
    if (bytes > this.#room && this.lines.length > 0) return false;
    this.#room -= bytes;
    this.#lastRun = run.id;
    this.lines.push(...added);
    this.shown.push(line);
    return true;
  }

  #heading({ run, superseded }: PagedLine): string {
    const notes = [
      superseded && 'superseded',
      run.droppedBytes > 0 && `${formatBytes(run.droppedBytes)} of it dropped`,
    ];
    return [`[${this.#project.labelOf(run)}] run ${run.id}`, ...notes].filter(Boolean).join(', ');
  }
}

function clip(text: string, focus = ''): string {
  if (text.length <= MAX_LINE_CHARS) return text;
  const start = Math.max(0, text.toLowerCase().indexOf(focus.toLowerCase()) - MAX_LINE_CHARS / 4);
  return `${start > 0 ? '…' : ''}${shorten(text.slice(start), MAX_LINE_CHARS)} (${text.length} characters)`;
}
