import { createLevelClassifier, LineCleaner, type StyledLine } from '../../digest/index.ts';
import type { Project } from '../../query/project.ts';
import { isFinal, type Run } from '../../store/types.ts';
import { formatDuration, quoteCommand, shorten } from '../../support/format.ts';
import type { Level, RunEnd } from '../../support/run.ts';
import { sum } from '../../support/values.ts';
import { linkIn } from '../places.ts';
import type { Row, RowKind } from '../protocol.ts';
import { restyle, stylesAfterMasking } from './styles.ts';
import type { Track } from './track.ts';

const MAX_ROW_CHARS = 4_000;
/** A tab's lines begin with their level and time, which a row shows in its own way. */
const TAB_PREFIX = /^\[(?:error|warning|info|debug|request)\] (?:\+[\d.]+s )?/;
const TAB_MARKER = /^\[(loading|loaded|passed)\] /;
const TAB_REQUEST =
  /^(?:(?:[A-Z]+|The page) \S+ (?:answered|failed with status) \d|Failed to load(?: <\w+>)? https?:)/;
const MAX_STACK_LINES = 50;

export interface TrackLimits {
  rows: number;
  chars: number;
}

const TRACK_LIMITS: TrackLimits = { rows: 2_000_000, chars: 200_000_000 };

/** A run's lines, held in memory with their colours. Index 0 tells of its start, and the last of its end. */
export class RunTrack implements Track {
  readonly id: string;
  readonly tag: string;
  first = 0;
  settled = 0;
  /** It has been read to its end at least once. */
  hasCaughtUp = false;
  /** The latest read ran out of time. */
  isBehind = false;
  readonly #project: Project;
  readonly #limits: TrackLimits;
  readonly #classify = createLevelClassifier();
  readonly #cleaner = new LineCleaner((line) => this.#settle(line, this.#classify(line.text)), restyle);
  #run: Run;
  #position = 0;
  #chars = 0;
  #endIndex: number | undefined;
  #isComplete = false;
  // One array for each field takes a third of the memory of one object for each line.
  readonly #texts: string[] = [];
  readonly #times: number[] = [];
  readonly #levels: Level[] = [];
  /** Each row's styles, as JSON, which takes less memory than arrays. */
  readonly #styles: (string | undefined)[] = [];

  constructor(project: Project, run: Run, limits = TRACK_LIMITS) {
    this.id = run.id;
    this.tag = project.labelOf(run);
    this.#project = project;
    this.#limits = limits;
    this.#run = run;
    const command = project.mask(quoteCommand(run.command.map((word) => project.mask(word))));
    this.#settle({ text: `started ${command}`.trim(), time: run.startedAt }, 'info');
    // A tab's first line says that it opened.
    if (run.kind === 'browser') this.#dropOldest(1);
  }

  get end(): number {
    return this.first + this.#texts.length;
  }

  /** Reads what is new, for about `budgetMs`. Returns whether any row has changed. */
  async advance(run: Run, budgetMs: number): Promise<boolean> {
    const isSame = run.size === this.#run.size && run.end?.reason === this.#run.end?.reason;
    if (this.#isComplete || (isSame && this.hasCaughtUp && this.#position >= run.size)) return false;
    const [deadline, before] = [performance.now() + budgetMs, this.#position];
    let isBehind = false;
    for await (const chunk of this.#project.store.readChunks(run, this.#position)) {
      this.#dropUnsettled();
      this.#cleaner.push(chunk);
      this.#position = chunk.next;
      isBehind = chunk.next < run.size && performance.now() > deadline;
      if (isBehind) break;
    }
    // A record that its writer left torn keeps the position short of the size for good.
    if (isSame && this.hasCaughtUp && this.#position === before && !isFinal(run)) return false;
    this.#run = run;
    this.isBehind = isBehind;
    this.hasCaughtUp ||= !isBehind;
    this.#finishRead(isBehind ? undefined : run.end);
    return true;
  }

  timeAt = (index: number) => this.#times[index - this.first] ?? 0;
  textAt = (index: number) => this.#texts[index - this.first] ?? '';
  levelAt = (index: number) => this.#levels[index - this.first];

  kindAt(index: number): RowKind {
    if (this.#run.kind !== 'browser') return 'output';
    // Indented lines, such as a stack, belong to the line above them.
    let head = index;
    while (this.textAt(head).startsWith(' ') && index - head < MAX_STACK_LINES) head--;
    return TAB_REQUEST.test(this.textAt(head)) ? 'request' : 'console';
  }

  rowAt(index: number): Row {
    const original = this.textAt(index);
    const masked = this.#project.mask(original);
    const isTabMarker = this.#run.kind === 'browser' && TAB_MARKER.test(masked);
    const text = shorten(isTabMarker ? masked.replace(TAB_MARKER, '$1 ') : masked, MAX_ROW_CHARS);
    const styles = this.#styles[index - this.first];
    const level = this.levelAt(index);
    const isProblem = level === 'error' || level === 'warning';
    return {
      track: this.id,
      index,
      time: this.timeAt(index),
      kind: this.kindAt(index),
      source: this.tag,
      text,
      level,
      styles: styles ? stylesAfterMasking(JSON.parse(styles), original, masked) : undefined,
      isMarker: index === 0 || index === this.#endIndex || isTabMarker || undefined,
      link: isProblem ? linkIn(text, this.#project, this.#run) : undefined,
    };
  }

  #finishRead(end: RunEnd | undefined): void {
    this.#dropUnsettled();
    this.#isComplete = end !== undefined && isFinal(this.#run);
    if (this.#isComplete) this.#cleaner.end();
    const { rows, chars } = this.#limits;
    while (this.settled - this.first > rows || this.#chars > chars)
      this.#dropOldest(Math.ceil((this.settled - this.first) / 10));

    const unsettled = this.#cleaner.unsettled();
    // Unsettled lines will be read again, so they must not change the state of the run's classifier.
    const classify = unsettled.length > 0 ? createLevelClassifier() : undefined;
    for (const line of unsettled) this.#add(line, classify?.(line.text) ?? 'info');
    if (!end || this.#run.kind === 'browser') return;
    this.#endIndex = this.end;
    const hasFailed = end.reason === 'exited' && end.exitCode !== 0;
    const text = `${describeEnd(end)} after ${formatDuration(end.time - this.#run.startedAt)}`;
    this.#add({ text, time: end.time }, hasFailed ? 'error' : 'info');
  }

  #settle(line: Pick<StyledLine, 'text' | 'time' | 'styles'>, level: Level): void {
    this.#add(line, level);
    this.#chars += this.textAt(this.settled++).length;
  }

  #add({ text, time, styles }: Pick<StyledLine, 'text' | 'time' | 'styles'>, level: Level): void {
    this.#texts.push(this.#run.kind === 'browser' ? text.replace(TAB_PREFIX, '') : text);
    this.#times.push(Math.max(Math.floor(time), this.#times.at(-1) ?? 0));
    this.#levels.push(level);
    this.#styles.push(styles && JSON.stringify(styles));
  }

  #dropUnsettled(): void {
    this.#endIndex = undefined;
    for (const column of this.#columns) column.length = this.settled - this.first;
  }

  #dropOldest(count: number): void {
    this.#chars -= sum(this.#texts.slice(0, count).map(({ length }) => length));
    for (const column of this.#columns) column.splice(0, count);
    this.first += count;
  }

  get #columns(): unknown[][] {
    return [this.#texts, this.#times, this.#levels, this.#styles];
  }
}

function describeEnd({ reason, exitCode, signal }: RunEnd): string {
  if (reason !== 'exited') return reason;
  if (signal) return `ended by ${signal}`;
  return exitCode === 0 ? 'finished' : `failed with exit code ${exitCode ?? 'unknown'}`;
}
