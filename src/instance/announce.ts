import { isError, type Summary } from '../digest/index.ts';
import type { Project } from '../query/project.ts';
import { stateOf } from '../query/state/run-state.ts';
import { describeProblem, describeState } from '../query/status.ts';
import { viewProject } from '../query/views.ts';
import { describeGoneFolder, isFolderGone } from '../registry/registrations.ts';
import type { Run } from '../store/types.ts';
import { errorMessage } from '../support/errors.ts';
import { formatDuration, plural } from '../support/format.ts';
import { log } from '../support/log.ts';
import type { RunState } from '../support/run.ts';
import type { Style } from '../support/terminal.ts';
import type { Host } from './host.ts';
import { styled } from './terminal/screen.ts';

/** The most that are printed at once, since a page can throw without end. */
const MAX_PAGE_ERRORS = 5;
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

const HEALTH_WORDS = {
  failing: styled('red', 'failing'),
  unchecked: styled('yellow', 'not rechecked'),
  well: styled('green', 'recovered'),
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
  readonly #project: Project;
  readonly #run: Run;
  /** Of a browser tab, only the errors are worth a line. */
  readonly #isPage: boolean;
  #pageErrors = new Set<string>();
  #health: keyof typeof HEALTH_WORDS = 'well';
  #summary: Summary | undefined;
  #settling: NodeJS.Timeout | undefined;

  constructor({ project, console }: Host, run: Run) {
    this.#say = (message) => console.note(`${project.labelOf(run)}: ${message}`);
    this.#project = project;
    this.#run = run;
    this.#isPage = run.kind === 'browser';
    if (!this.#isPage) this.#say(styled('cyan', run.kind === 'log-file' ? 'following' : 'started'));
  }

  update(summary: Summary): void {
    this.#summary = summary;
    this.#settling ??= setTimeout(() => {
      this.#settling = undefined;
      if (this.#summary && this.#isPage) this.#showPageErrors(this.#summary);
      else if (this.#summary) this.#showState(this.#summary).catch((error) => log.debug(errorMessage(error)));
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

  /** Shows the state that the agent would get. That needs a look at the source files, so a clean run skips it. */
  async #showState(summary: Summary): Promise<void> {
    if (this.#health === 'well' && !summary.problems.some(isError)) return;
    const { runs } = await viewProject(this.#project, { tag: this.#run.tag });
    const view = runs.find(({ id }) => id === this.#run.id);
    if (!view || view.end || view.state === 'building') return;
    const health = view.failing ? 'failing' : view.unchecked ? 'unchecked' : 'well';
    if (health === this.#health) return;
    this.#health = health;
    const error = view.problems.find(({ state }) => state === health);
    const word = HEALTH_WORDS[health];
    this.#say(error ? `${word}: ${describeProblem(error)}` : word);
  }

  #showPageErrors({ problems }: Summary): void {
    const errors = problems.filter(isError).map((problem) => describeProblem(problem));
    const fresh = errors.filter((text) => !this.#pageErrors.has(text));
    this.#pageErrors = new Set(errors);
    for (const text of fresh.splice(0, MAX_PAGE_ERRORS)) this.#say(styled('red', text));
    if (fresh.length > 0) this.#say(`${plural(fresh.length, 'more error')}. To read them: devtap drain`);
  }
}
