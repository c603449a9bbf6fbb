import { isError, type Summary, stateOf } from '../digest/index.ts';
import { describeProblem, describeState } from '../query/status.ts';
import { describeGoneFolder, isFolderGone } from '../registry/registrations.ts';
import type { Run } from '../store/types.ts';
import { formatDuration, plural } from '../support/format.ts';
import type { RunState } from '../support/run.ts';
import type { Style } from '../support/terminal.ts';
import type { Host } from './host.ts';
import { styled } from './terminal/screen.ts';

/** A page can throw without end. */
const MAX_PAGE_ERRORS = 20;
/** A rebuild passes through several states, and only the one that it stays in is news. */
const SETTLE_MS = 200;

export const STATE_STYLES: Record<RunState, Style> = {
  running: 'cyan',
  building: 'cyan',
  ok: 'green',
  failed: 'red',
  stopped: 'dim',
  interrupted: 'yellow',
};

/** Tells the terminal when a run starts, breaks, recovers or ends, of errors in pages, and of config changes. */
export function announceChanges(host: Host): void {
  const { project, config, feed, console } = host;
  config.on('invalid', (error) => console.warn(`${error}\nThe last good version stays in force.`));
  config.on('change', () => {
    if (isFolderGone(project.identity))
      console.warn(`${describeGoneFolder(project.identity)} Start devtap again where it is now.`);
    else console.note('devtap.jsonc reloaded');
  });

  const announcers = new Map<string, RunAnnouncer>();
  feed.on('start', (run) => announcers.set(run.id, new RunAnnouncer(host, run)));
  feed.on('update', (run, summary) => announcers.get(run.id)?.update(summary));
  feed.on('end', (run, summary) => {
    announcers.get(run.id)?.end(run, summary);
    announcers.delete(run.id);
  });
}

class RunAnnouncer {
  readonly #say: (message: string) => void;
  /** Each page load is a run. Only its errors are worth a line. */
  readonly #isPage: boolean;
  readonly #shownErrors = new Set<string>();
  #isFailing = false;
  #summary: Summary | undefined;
  #settling: NodeJS.Timeout | undefined;

  constructor({ project, console }: Host, run: Run) {
    this.#say = (message) => console.note(`${project.labelOf(run)}: ${message}`);
    this.#isPage = run.kind === 'browser';
    if (!this.#isPage) this.#say(styled('cyan', run.kind === 'log-file' ? 'following' : 'started'));
  }

  update(summary: Summary): void {
    this.#summary = summary;
    this.#settling ??= setTimeout(() => {
      this.#settling = undefined;
      if (this.#summary && this.#isPage) this.#showPageErrors(this.#summary);
      else if (this.#summary) this.#showState(this.#summary);
    }, SETTLE_MS).unref();
  }

  end({ end, startedAt }: Run, summary: Summary): void {
    clearTimeout(this.#settling);
    if (this.#isPage) {
      this.#showPageErrors(summary);
      return;
    }
    const state = stateOf(end, summary);
    const took = formatDuration((end?.time ?? startedAt) - startedAt);
    const errors =
      state === 'failed' && summary.errorCount > 0 ? `, ${plural(summary.errorCount, 'error')}` : '';
    this.#say(`${styled(STATE_STYLES[state], describeState(state, end))} after ${took}${errors}`);
  }

  #showState(summary: Summary): void {
    const state = stateOf(undefined, summary);
    const error = summary.problems.find(isError);
    if (state === 'building' || this.#isFailing === (error !== undefined)) return;
    this.#isFailing = error !== undefined;
    this.#say(
      error ? `${styled('red', 'failing')}: ${describeProblem(error)}` : styled('green', 'recovered'),
    );
  }

  #showPageErrors({ problems }: Summary): void {
    for (const text of problems.filter(isError).map((problem) => describeProblem(problem))) {
      if (this.#shownErrors.has(text) || this.#shownErrors.size >= MAX_PAGE_ERRORS) continue;
      this.#shownErrors.add(text);
      this.#say(styled('red', text));
    }
  }
}
