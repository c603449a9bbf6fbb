const MAX_LINE_CHARS = 32_768;
/** How far up a program can redraw. */
const REDRAW_ROWS = 64;
/** After this many lines without a redraw, lines settle at once again. */
const REDRAW_PATIENCE = 200;
const MAX_COLUMN_JUMP = 500;
const MAX_SCREEN_ROWS = 200;
/** A row on which a runner has put its label, and the program behind it nothing yet. */
const ONLY_LABEL = /^(?:\S{1,80}(?: \S{1,40})?:|\[[^\]]{1,60}\]|\S{1,60} +\|) $/;

/** From this column on, the text has this style. */
export type StyleChange = [column: number, style: string];

export interface Row {
  text: string;
  time: number;
  /** Characters past the bound on a line. */
  cut: number;
  /** Control characters that no text has, and how many of those were NUL. */
  junk: number;
  nuls: number;
  afterClear: boolean;
  styles?: StyleChange[];
}

const blankRow = (time: number): Row => ({ text: '', time, cut: 0, junk: 0, nuls: 0, afterClear: false });

/**
 * The rows of one stream that a program can still redraw. A finished row settles at once,
 * unless the program has shown that it moves the cursor up.
 */
export class Screen {
  /** When the text being written arrived. */
  time = 0;
  /** The style of the text being written. Empty is plain. */
  style = '';
  /** The program has drawn on the alternate screen, as editors and dashboards do. */
  wasFullScreen = false;
  /** It does so now. The rows are then the screen's, from its top, and none settles. */
  isFullScreen = false;
  private rows: Row[] = [];
  /** Where the cursor is, and on which row it was saved. */
  private index = 0;
  private savedIndex = 0;
  column = 0;
  private patience = 0;
  private hasMovedUp = false;
  /** Rows that can no longer change, until the cleaner takes them. */
  settled: Row[] = [];

  /** The cursor's row, which is made when it is first needed. */
  private get row(): Row {
    while (this.rows.length <= this.index) this.rows.push(blankRow(this.time));
    return this.rows[this.index] as Row;
  }

  write(text: string): void {
    const { row, column } = this;
    // A frame drawn from the margin replaces the one before, even a longer one.
    if (column === 0 && !this.isFullScreen) this.erase(0);
    this.wasFullScreen ||= this.isFullScreen;
    const fitting = column + text.length > MAX_LINE_CHARS ? text.slice(0, MAX_LINE_CHARS - column) : text;
    row.text =
      column === row.text.length
        ? row.text + fitting
        : row.text.slice(0, column).padEnd(column) + fitting + row.text.slice(column + fitting.length);
    row.cut += text.length - fitting.length;
    row.time = this.time;
    this.column += fitting.length;
    if (this.style === '' && !row.styles) return;
    row.styles ??= [];
    while ((row.styles.at(-1)?.[0] ?? -1) >= column) row.styles.pop();
    if ((row.styles.at(-1)?.[1] ?? '') !== this.style) row.styles.push([column, this.style]);
  }

  junk(code: number): void {
    this.row.junk++;
    if (code === 0) this.row.nuls++;
  }

  newline(): void {
    if (this.row.text === '') this.row.time = this.time;
    this.index++;
    this.column = 0;
    if (this.isFullScreen) this.settleAbove(MAX_SCREEN_ROWS);
    else this.settleAbove(--this.patience > 0 ? REDRAW_ROWS : 0);
  }

  toColumn(column: number): void {
    const furthest = Math.min(MAX_LINE_CHARS, Math.max(this.row.text.length, MAX_COLUMN_JUMP));
    this.column = Math.max(0, Math.min(column, furthest));
  }

  up(count: number): void {
    this.expectRedraws();
    this.hasMovedUp = true;
    const { rows, row } = this;
    const isBehindLabel = this.isBehindLabel();
    const isOwn = ({ text }: Row, at: number) => at < this.index && `${text} `.startsWith(row.text);
    for (let left = Math.min(count, this.index); left > 0; left--, this.index--) {
      // Behind a runner's label, a program means to redraw its own rows, and not those of others in between.
      if (isBehindLabel && !rows.some(isOwn)) return;
      if (isBehindLabel) rows.splice(rows.findLastIndex(isOwn), 1);
    }
  }

  private isBehindLabel(): boolean {
    return !this.isFullScreen && this.column === this.row.text.length && ONLY_LABEL.test(this.row.text);
  }

  down(count: number): void {
    const { column } = this;
    for (let left = Math.min(count, Math.max(1, this.rows.length - this.index)); left > 0; left--)
      this.newline();
    this.column = column;
  }

  save(): void {
    this.savedIndex = this.index;
  }

  restore(): void {
    if (this.index > this.savedIndex) this.up(this.index - this.savedIndex);
    this.column = 0;
  }

  /** Outside a full screen, rows have no numbers: a jump to the top starts over, and any other starts a new line. */
  jump(row: number, column = this.column): void {
    if (this.isFullScreen) this.index = Math.min(row, MAX_SCREEN_ROWS);
    else if (row === 0) this.clear();
    else if (this.row.text !== '') this.newline();
    if (!this.isBehindLabel() || row > 0) this.toColumn(column);
  }

  /** The last frame of a full screen stays in the log. */
  setFullScreen(isFullScreen: boolean): void {
    if (isFullScreen === this.isFullScreen) return;
    this.end();
    this.isFullScreen = isFullScreen;
  }

  /** Blanks characters from the cursor on, without moving it. */
  blank(count: number): void {
    const { column } = this;
    const length = Math.min(count, this.row.text.length - column);
    if (length > 0) this.write(' '.repeat(length));
    this.column = column;
  }

  eraseDown(): void {
    this.erase();
    this.rows.length = this.index + 1;
  }

  /** What was on the screen stays in the log: a person saw it before it went. */
  clear(): void {
    if (!this.isBehindLabel()) this.end();
    this.row.afterClear = true;
  }

  expectRedraws(): void {
    this.patience = REDRAW_PATIENCE;
  }

  /** A program that gives the cursor back without ever having moved up was only a spinner. */
  showCursor(): void {
    if (this.hasMovedUp || this.isFullScreen) return;
    this.patience = 0;
    this.settleAbove(0);
  }

  settleAbove(keep: number): void {
    for (; this.index > keep; this.index--, this.savedIndex--)
      this.settled.push(this.rows.shift() ?? blankRow(this.time));
  }

  unsettled(): Row[] {
    const written = this.rows.findLastIndex(({ text }) => text.trim() !== '') + 1;
    return this.rows.slice(0, Math.max(this.index, written));
  }

  end(): void {
    this.settled.push(...this.unsettled());
    this.rows = [];
    this.index = this.savedIndex = this.column = 0;
  }

  erase(from = this.column): void {
    const { row } = this;
    if (from >= row.text.length) return;
    row.text = row.text.slice(0, from);
    row.cut = 0;
  }
}
