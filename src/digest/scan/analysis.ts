import type { Line, RunEnd } from '../../support/run.ts';
import type { Block } from '../parse/block.ts';
import { type Entry, toEntry } from '../parse/entry.ts';
import { toFinding } from '../parse/finding.ts';
import { BlockReader } from '../parse/reader.ts';
import { TOTALS } from '../parse/totals.ts';
import type { Summary } from '../types.ts';
import { Ledger } from './ledger.ts';
import { Oddities } from './oddities.ts';
import type { Quoter } from './quoter.ts';
import { readSignal } from './signals.ts';
import { Tail } from './tail.ts';
import { type TestReport, withTotals } from './test-reports.ts';
import { announcedUrls, STARTS_SERVING, withUrls } from './urls.ts';
import { Watch } from './watch.ts';

/** All that is known of a run from its lines so far. */
export class Analysis {
  readonly #quoter: Quoter;
  readonly #canBeWatcher: boolean;
  #blocks = new BlockReader((block) => this.#record(block));
  #ledger: Ledger;
  #watch = new Watch();
  #tail = new Tail();
  #oddities = new Oddities();
  #urls: Summary['urls'] = [];
  #testReport: TestReport | undefined;

  constructor(quoter: Quoter, canBeWatcher: boolean) {
    this.#canBeWatcher = canBeWatcher;
    this.#quoter = quoter;
    this.#ledger = new Ledger(quoter);
  }

  read(line: Line): void {
    const entry = toEntry(line);
    if (this.#interpret(entry)) this.#oddities.read(entry);
  }

  end(end: RunEnd | undefined): void {
    this.#blocks.flush();
    this.#watch.end(end, this.#ledger);
  }

  /** Unsettled lines and open blocks may yet change, so they are read by a copy that is thrown away. */
  summarize(unsettled: Line[]): Summary {
    const draft = this.#fork();
    for (const line of unsettled) draft.#interpret(toEntry(line));
    draft.#blocks.flush();
    const watch = draft.#watch.describe(draft.#ledger);
    return {
      lineCount: draft.#tail.lineCount,
      settledCount: this.#tail.lineCount,
      ...draft.#ledger.describe(),
      ...watch,
      tail: draft.#tail.describe(this.#quoter),
      oddities: this.#oddities.describe(this.#quoter, watch.historyThrough),
      tests: draft.#testReport?.counts,
      urls: draft.#urls,
    };
  }

  /** False for a line that is accounted for, as a watcher's signal or a part of a problem. */
  #interpret(entry: Entry): boolean {
    const { line, text, lane } = entry;
    this.#tail.add(line);
    if (line.afterClear) {
      this.#blocks.flush();
      if (this.#urls.length === 0) this.#watch.clearScreen(entry, this.#ledger);
    }
    const signal = this.#canBeWatcher ? readSignal(entry) : undefined;
    // Whether these count depends on the errors so far, of which the last may still be open.
    if (signal?.isIdle || signal?.needs || signal?.means === 'fileOk') this.#blocks.flush(lane);
    if (signal && this.#watch.heeds(signal, entry, this.#ledger)) {
      this.#blocks.flush(lane);
      this.#watch.apply(signal, entry, this.#ledger);
      this.#readUrls(entry);
      return false;
    }
    this.#watch.noteOutput(entry);
    if (TOTALS.test(text)) this.#readTotals(entry);
    const head = this.#blocks.read(entry);
    if (!head) this.#readUrls(entry);
    return !head;
  }

  #record(block: Block): void {
    const finding = toFinding(block);
    if (!finding) return;
    this.#ledger.add(finding, block);
    this.#tail.claim(block.entries);
  }

  #readTotals(entry: Entry): void {
    const report = withTotals(this.#testReport, entry, this.#watch.historyThrough);
    if (!report) return;
    this.#testReport = report;
    this.#watch.noteTests(report.counts, entry.lane);
    if (report.rerunAfter === undefined || this.#watch.hasSignals) return;
    this.#blocks.flush(entry.lane);
    this.#watch.inferRerun(report.rerunAfter, entry, this.#ledger);
  }

  #readUrls(entry: Entry): void {
    const urls = announcedUrls(entry.text);
    if (urls.length === 0) return;
    const quoted = urls.map((url) => this.#quoter.text(url));
    const isAgain = this.#urls.some(({ url }) => url === quoted[0]) && STARTS_SERVING.test(entry.text);
    this.#urls = withUrls(this.#urls, quoted, entry.line.time);
    if (isAgain) this.#blocks.flush(entry.lane);
    this.#watch.noteServing(entry, isAgain, this.#ledger);
  }

  #fork(): Analysis {
    const copy = new Analysis(this.#quoter, this.#canBeWatcher);
    copy.#blocks = this.#blocks.fork((block) => copy.#record(block));
    copy.#ledger = this.#ledger.fork();
    copy.#watch = this.#watch.fork();
    copy.#tail = this.#tail.fork();
    copy.#urls = this.#urls;
    copy.#testReport = this.#testReport;
    return copy;
  }
}
