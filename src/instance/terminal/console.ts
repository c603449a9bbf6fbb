import { formatClock, plural } from '../../support/format.ts';
import type { Style } from '../../support/terminal.ts';
import type { Gauge } from '../../tools/context.ts';
import { type Screen, type ScreenMessage, styled } from './screen.ts';

const MAX_BACKLOG_CHARS = 1024 * 1024;
const CAUGHT_UP_POLL_MS = 100;
/** A terminal that attaches is shown this much of what came before. */
const HISTORY_LINES = 100;
const HISTORY_WARNINGS = 5;
const PREFIX_COLOURS: Style[] = ['cyan', 'magenta', 'green', 'yellow', 'blue'];
/** All escapes and controls but colours and tabs. One process must not clear the screen that all share. */
const SCREEN_CONTROL =
  /\x1b\][^\x07\x1b]*(\x07|\x1b\\)?|\x1b\[[0-?]*[ -/]*[@-ln-~]|\x1b(?!\[)[ -/]*.?|[\0-\x08\x0b-\x1a]/g;

/** Writes to every terminal that shows the instance. A slow one loses lines, and never makes the instance wait. */
export class InstanceConsole {
  /** For each screen, the lines that it has lost since it fell behind. */
  readonly #screens = new Map<Screen, number>();
  readonly #colours = new Map<string, Style>();
  #history: string[] = [];
  /** From while no terminal was there. */
  #unseenWarnings: string[] = [];
  #nameWidth = 0;
  #skippedInAll = 0;

  /** Shows the latest lines on a screen, and all that follows until the result is called. */
  add(screen: Screen): () => void {
    if (this.#history.length > 0) screen.show({ type: 'text', text: this.#history.join('') });
    for (const text of this.#unseenWarnings.splice(0)) screen.show({ type: 'warning', text });
    this.#screens.set(screen, 0);
    return () => this.#screens.delete(screen);
  }

  /** Something that happened, with the time. */
  note(message: string): void {
    this.#write([timed(message)]);
  }

  warn(text: string): void {
    if (this.#screens.size === 0)
      this.#unseenWarnings = [...this.#unseenWarnings, text].slice(-HISTORY_WARNINGS);
    for (const screen of this.#screens.keys()) screen.show({ type: 'warning', text });
  }

  /** Lines that a process printed, after its name. */
  output(name: string, lines: string[]): void {
    const prefix = this.#prefixOf(name);
    const latest = this.#screens.size > 0 ? lines : lines.slice(-HISTORY_LINES);
    // Vite clears a terminal by printing a screenful of empty lines.
    const before = (index: number) =>
      latest[index - 1] ?? (this.#history.at(-1) === `${prefix} \n` ? '' : undefined);
    const wanted = latest.filter((line, index) => line !== '' || before(index) !== '');
    this.#write(wanted.map((line) => `${prefix} ${harmless(line)}\n`));
  }

  gauges(): Gauge[] {
    const backlog = Math.max(0, ...[...this.#screens.keys()].map((screen) => screen.backlog));
    return [
      { name: 'terminal backlog', value: backlog, limit: MAX_BACKLOG_CHARS },
      { name: 'terminal lines skipped', value: this.#skippedInAll },
    ];
  }

  #write(lines: string[]): void {
    this.#history = [...this.#history, ...lines.slice(-HISTORY_LINES)].slice(-HISTORY_LINES);
    const message: ScreenMessage = { type: 'text', text: lines.join('') };
    for (const [screen, skipped] of this.#screens) {
      if (skipped === 0 && screen.backlog < MAX_BACKLOG_CHARS) {
        screen.show(message);
        continue;
      }
      this.#screens.set(screen, skipped + lines.length);
      this.#skippedInAll += lines.length;
      if (skipped === 0) this.#resumeWhenCaughtUp(screen);
    }
  }

  #resumeWhenCaughtUp(screen: Screen): void {
    const timer = setInterval(() => {
      const skipped = this.#screens.get(screen);
      if (skipped !== undefined && screen.backlog > 0) return;
      clearInterval(timer);
      if (skipped === undefined) return;
      this.#screens.set(screen, 0);
      const text = timed(`${plural(skipped, 'line')} came too fast to show. To read them: devtap logs`);
      screen.show({ type: 'text', text });
    }, CAUGHT_UP_POLL_MS).unref();
  }

  #prefixOf(name: string): string {
    const colour =
      this.#colours.get(name) ?? PREFIX_COLOURS[this.#colours.size % PREFIX_COLOURS.length] ?? 'cyan';
    this.#colours.set(name, colour);
    this.#nameWidth = Math.max(this.#nameWidth, name.length);
    return styled(colour, `${harmless(name).padEnd(this.#nameWidth)} |`);
  }
}

const timed = (message: string) => `${styled('dim', formatClock(Date.now()))} ${harmless(message)}\n`;

/** Text that can do no more to a terminal than colour itself. */
export function harmless(line: string): string {
  const text = line.replace(SCREEN_CONTROL, '');
  return text.includes('\x1b') ? `${text}\x1b[0m` : text;
}
