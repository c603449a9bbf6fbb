import type { ProjectIdentity } from '../../registry/identity.ts';
import { RunWriter } from '../../store/file/run-writer.ts';
import { errorMessage } from '../../support/errors.ts';
import { plural } from '../../support/format.ts';
import { warn } from '../../support/terminal.ts';
import { HOUR, SECOND } from '../../support/time.ts';
import { DropReport } from '../drop-report.ts';

/** After this long without a line the run ends, and so leaves the status. The next line starts another. */
export const IDLE_MS = HOUR;

const BURST_LINES = 2_000;
const LINES_PER_SECOND = 200;
/** A long line counts once for each such part. */
const CHARS_PER_LINE = 4_096;

export const FLOOD_ADVICE = `A debug session takes ${BURST_LINES} lines at once, then ${LINES_PER_SECOND} a second. Log less often.`;

/** The run that takes one debug session's lines, as fast as its allowance lets it. */
export class DebugRun {
  readonly #writer: RunWriter;
  readonly #idle: NodeJS.Timeout;
  #allowance = BURST_LINES;
  #allowanceAt = performance.now();
  /** In the run itself, because senders ignore a refusal and the reader must know of the gap. */
  readonly #drops = new DropReport((count) =>
    this.#write(`[warning] devtap dropped ${plural(count, 'line')}. ${FLOOD_ADVICE}`),
  );

  constructor({ id, directory }: ProjectIdentity, appid: string, onIdle: () => void) {
    this.#writer = new RunWriter(
      id,
      { kind: 'debug', tag: appid, explicitTag: true, command: [], folder: directory },
      { onError: (error) => warn(`the debug session ${appid} cannot be stored: ${errorMessage(error)}`) },
    );
    this.#idle = setTimeout(onIdle, IDLE_MS).unref();
  }

  /** False when the line was dropped as part of a flood. */
  add(line: string): boolean {
    this.keepOpen();
    if (!this.#spend(Math.ceil(line.length / CHARS_PER_LINE))) {
      this.#drops.add(1);
      return false;
    }
    this.#write(line);
    return true;
  }

  keepOpen(): void {
    this.#idle.refresh();
  }

  end(): void {
    clearTimeout(this.#idle);
    this.#drops.flush();
    this.#writer.end({ reason: 'stopped' });
  }

  #spend(lines: number): boolean {
    const now = performance.now();
    const earned = ((now - this.#allowanceAt) / SECOND) * LINES_PER_SECOND;
    this.#allowance = Math.min(BURST_LINES, this.#allowance + earned);
    this.#allowanceAt = now;
    if (this.#allowance < lines) return false;
    this.#allowance -= lines;
    return true;
  }

  /** At once: a sender that has had its answer may read the line next. */
  #write(line: string): void {
    this.#writer.write('stdout', `${line}\n`);
    this.#writer.flush();
  }
}
