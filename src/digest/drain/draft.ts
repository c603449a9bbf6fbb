import { plural } from '../../support/format.ts';
import { isError } from '../state.ts';
import type { DrainOptions, Problem } from '../types.ts';
import { type Budget, charsOf } from './budget.ts';
import type { Offer, Row, Stage } from './offers.ts';
import type { Report } from './report.ts';

const textsOf = (rows: Row[]) => rows.map(({ text }) => text);

/** One run's part of an answer, while the budget is being shared out. */
export class Draft {
  readonly report: Report;
  readonly #budget: Budget;
  readonly #describeSearch: DrainOptions['describeSearch'];
  readonly #offers: Offer[];
  /** With the text to show, which is cut where nothing else would fit. */
  readonly #shown = new Map<Row, string>();
  readonly #told = new Set<Problem>();
  #opening: string[] = [];
  #closingRoom = '';
  #chars = 0;
  #quotedLines = 0;

  constructor(report: Report, budget: Budget, { describeSearch }: DrainOptions) {
    this.report = report;
    this.#budget = budget;
    this.#describeSearch = describeSearch;
    this.#offers = report.sections.flatMap(({ offers }) => offers);
  }

  /** Takes room for the header and the closing line, if the run's essentials, or `share` of them, fit too. */
  open(share: number): boolean {
    const frame = ['', ...this.report.opening, this.#longestClosing()];
    const essential = this.#offers.filter(
      ({ stage }) => stage === 'core' || !this.report.isFailure || stage === 'clues',
    );
    const rows = [...new Set(essential.flatMap(({ rows }) => rows))];
    const needed = Math.min(charsOf(textsOf(rows)), share, this.report.maxChars);
    const hasLines = this.#budget.lines >= frame.length + Math.min(rows.length, 3);
    if (!hasLines || this.#budget.chars < charsOf(frame) + needed || !this.#budget.take(frame)) return false;
    this.#opening = this.report.opening;
    this.#closingRoom = this.#longestClosing();
    this.#chars = charsOf(frame);
    return true;
  }

  /** For the first run, which is shown however small the budget. False if not even its header fits. */
  openAnyway(): boolean {
    const [header = '', ...notes] = this.report.opening;
    const start = this.#budget.takeStart(header);
    if (start === undefined) return false;
    const first = this.#offers.find(({ stage }) => stage === 'core' || stage === 'clues');
    const firstLines = textsOf(first?.rows ?? []);
    const closings = [this.#longestClosing(), this.#longestClosing().replace(/\. See .*/, '.')];
    this.#closingRoom = closings.find((closing) => this.#budget.fits([closing, ...firstLines])) ?? '';
    if (this.#closingRoom) this.#budget.take([this.#closingRoom]);
    if (first && !this.#take(first)) this.#takeCut(first);
    this.#opening = [start, ...notes.filter((note) => this.#budget.take([note]))];
    this.#chars += charsOf([...this.#opening, this.#closingRoom]);
    return true;
  }

  /** Takes the offers of one stage, until the run has `maxChars` in all. */
  fill(stage: Stage, maxChars = Infinity): void {
    for (const offer of this.#offers.filter((other) => other.stage === stage)) {
      if (this.#chars >= maxChars) return;
      // A tail with holes would mislead.
      if (!this.#take(offer) && stage === 'tail' && !this.#takeWholeTail()) return;
    }
  }

  render(): string {
    const rows = this.report.sections.flatMap((section) => section.rows);
    const closing = this.#closing();
    const fitting = [closing, closing.replace(/\. See .*/, '.')].find(
      (text) => text.length <= this.#closingRoom.length,
    );
    const lines = [...this.#opening, ...rows.flatMap((row) => this.#shown.get(row) ?? [])];
    return [...lines, ...(fitting ? [fitting] : [])].join('\n');
  }

  #take({ rows, tells = [] }: Offer): boolean {
    const fresh = [...new Set(rows)].filter((row) => !this.#shown.has(row));
    const texts = textsOf(fresh);
    const quoted = fresh.filter(({ isRemark }) => !isRemark).length;
    if (this.#quotedLines + quoted > (this.report.run.maxLines ?? Infinity)) return false;
    if (this.#chars + charsOf(texts) > this.report.maxChars || !this.#budget.take(texts)) return false;
    for (const row of fresh) this.#shown.set(row, row.text);
    for (const problem of tells) this.#told.add(problem);
    this.#chars += charsOf(texts);
    this.#quotedLines += quoted;
    return true;
  }

  #takeCut({ rows, tells = [] }: Offer): void {
    const message = tells[0]?.message.slice(0, 40) ?? '';
    const row = rows.find(({ text, isRemark }) => !isRemark && text.includes(message)) ?? rows.at(-1);
    const text = row && this.report.run.maxLines !== 0 ? this.#budget.takeStart(row.text) : undefined;
    if (!row || text === undefined) return;
    this.#shown.set(row, text);
    for (const problem of tells) this.#told.add(problem);
    this.#chars += text.length + 1;
    this.#quotedLines++;
  }

  /** With everything shown there is no closing line, so its room may be just what the rest needs. */
  #takeWholeTail(): boolean {
    const rows = this.#offers.flatMap((offer) => offer.rows);
    const quoted = new Set(rows.filter(({ isRemark }) => !isRemark)).size;
    if (!this.#closingRoom || quoted < this.#newLines()) return false;
    const room = this.#closingRoom;
    this.#budget.giveBack([room]);
    this.#chars -= room.length;
    if (this.#take({ stage: 'tail', rows })) {
      this.#closingRoom = '';
      return true;
    }
    this.#budget.take([room]);
    this.#chars += room.length;
    return false;
  }

  /** Blank lines are not worth a mention, as far as the tail tells of them. */
  #newLines(): number {
    const { run, after } = this.report;
    const from = Math.max(after, run.summary.historyThrough);
    const blank = run.summary.tail.filter(({ number, text }) => number > from && text.trim() === '');
    return run.summary.lineCount - from - blank.length;
  }

  #closing(): string {
    const shown = [...this.#shown].filter(([{ isRemark }, text]) => !isRemark && text.trim() !== '');
    const lines = this.#newLines() - shown.length;
    const untold = this.report.problems.filter((problem) => !this.#told.has(problem));
    const hasPassed = this.report.run.end?.exitCode === 0;
    return lines > 0 || (untold.length > 0 && !hasPassed) ? this.#describeRest(untold, lines) : '';
  }

  #longestClosing(): string {
    return this.#describeRest(this.report.problems, this.report.run.summary.lineCount + 2, true);
  }

  #describeRest(untold: Problem[], lines: number, longest = false): string {
    const { run, after, unlisted } = this.report;
    const errors = untold.filter(isError).length + unlisted.errors;
    const warnings = untold.filter((problem) => !isError(problem)).length + unlisted.warnings;
    const counts = [
      errors > 0 && plural(errors, run.end?.exitCode === 0 ? 'logged error' : 'error'),
      warnings > 0 && plural(warnings, 'warning'),
      lines > 0 && plural(lines, 'line'),
    ];
    const level = errors > 0 && !(longest && warnings > 0) ? 'error' : warnings > 0 ? 'warning' : undefined;
    const from = Math.max(after, run.summary.historyThrough);
    const search = this.#describeSearch({ run: run.id, fromLine: from > 0 ? from + 1 : undefined, level });
    return `Left out: ${counts.filter(Boolean).join(', ')}. See ${search}`;
  }
}
