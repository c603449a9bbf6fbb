import type { ParsedLine } from '../parse/line.ts';
import type { Problem } from '../types.ts';
import { newActivity, noteReaction } from './activity.ts';
import { dropOldest, type ProblemLog } from './problem-log.ts';

/** The lines with which a tab's run gives its evidence. A page's own text never stands at the margin. */
const PAGE_MARK = /^\[(passed|loading|loaded|request)\] (.*)/;
/** Lines that only say that a page was used as usual. A drain shows them beside other news, but not on their own. */
export const PAGE_ROUTINE =
  /^\[(?:passed|loading|loaded|request)\] |^\[\w+\] (?:opened |\+[\d.]+s (?:\[(?:Fast Refresh|HMR|vite|webpack-dev-server)\]|Download the \w+ DevTools|(?:click|submit|change|press|at) ))/;
const REQUEST = /^\[request\] (\S+ [^\s?]+).* in (\d+)(m?)s$/;
const MAX_REQUESTS = 100;
const NEW_DOCUMENT = '[info] opened ';
const DURING = 'during: ';
/** A page that has not settled after this long without a word is not waited for. */
const LOAD_PATIENCE_MS = 8_000;

/** Follows a browser tab: what set off each of its errors, and when that went well again. */
export class Page {
  readonly activity = newActivity();
  /** A load begins with the request for its document, which the page reports afterwards. */
  private loadBeganAt: number | undefined;
  private isDocumentAwaited = false;
  /** A pass is told once the page has settled, but speaks of the code as it was when the request was sent. */
  private readonly sentAt = new Map<string, number>();
  private during = { line: 0, trigger: '' };

  /** True if the line is one of the tab's own marks. `flush` closes the error before it. */
  read({ text, indent, line }: ParsedLine, log: ProblemLog, flush: () => void): boolean {
    this.activity.outputAt = line.time;
    if (indent > 0 && text.startsWith(DURING)) {
      this.during = { line: line.number, trigger: text.slice(DURING.length) };
      return false;
    }
    const [, request, took, milli] = REQUEST.exec(line.text) ?? [];
    if (request) this.noteRequest(request, line.time, Number(took) * (milli ? 1 : 1_000));
    if (line.text.startsWith(NEW_DOCUMENT)) {
      flush();
      for (const problem of log.open.values()) problem.restartedAt = line.time;
    }
    const [, mark, subject = ''] = PAGE_MARK.exec(line.text) ?? [];
    if (!mark) return false;
    flush();
    if (mark === 'passed') {
      const time = (subject.startsWith('load ') ? this.loadBeganAt : this.sentAt.get(subject)) ?? line.time;
      const evidence = { scope: 'trigger' as const, label: '', time, names: [subject] };
      log.apply(evidence, line.number);
      log.keep(evidence);
    } else if (mark === 'loading') {
      this.loadBeganAt = line.time;
      this.isDocumentAwaited = true;
      this.activity.busy = { since: line.time, quietMs: LOAD_PATIENCE_MS };
      noteReaction(this.activity, line.time);
    } else if (mark === 'loaded') Object.assign(this.activity, { busy: undefined, settledAt: line.time });
    return true;
  }

  add(found: Problem, log: ProblemLog): void {
    const problem = log.add(found, { stage: 'serving', seenAt: found.lastTime });
    const { line, trigger } = this.during;
    const isOwn = line > found.lastLine && !problem?.triggers.includes(trigger);
    if (problem && isOwn) problem.triggers = [...problem.triggers.slice(-3), trigger];
  }

  private noteRequest(trigger: string, answeredAt: number, tookMs: number): void {
    this.sentAt.delete(trigger);
    dropOldest(this.sentAt.set(trigger, answeredAt - tookMs), MAX_REQUESTS);
    if (this.isDocumentAwaited && this.loadBeganAt) this.loadBeganAt -= tookMs;
    this.isDocumentAwaited = false;
  }
}
