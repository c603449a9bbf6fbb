import type { Line, RunEnd, RunKind } from '../../support/run.ts';
import { LineParser, type ParsedLine } from '../parse/line.ts';
import { toProblem } from '../parse/problem.ts';
import { BlockReader } from '../parse/reader.ts';
import { TOTALS } from '../parse/totals.ts';
import type { Findings } from '../types.ts';
import { Ledger } from './ledger.ts';
import { Overflow } from './overflow.ts';
import { readSignal } from './signals.ts';
import { type TestReport, withTotals } from './test-reports.ts';
import { announcedUrls, STARTS_SERVING, withUrls } from './urls.ts';
import { Watch } from './watch.ts';

/** Joins the reader of problems to what tracks them. It is saved and copied as `snapshot.ts` says. */
export class Analysis {
  private readonly canBeWatcher: boolean;
  private readonly parser = new LineParser();
  private readonly blocks = new BlockReader();
  private readonly ledger = new Ledger();
  private readonly watch = new Watch();
  private urls: Findings['urls'] = [];
  private testReport: TestReport | undefined;

  constructor(kind: RunKind | undefined) {
    // What an app or a page logs about builds is only its data.
    this.canBeWatcher = kind !== 'debug' && kind !== 'browser';
  }

  end(end: RunEnd | undefined): void {
    this.flush();
    this.watch.end(end, this.ledger);
  }

  /** Closes the open blocks, so a scan that goes on calls it on a copy. */
  describe(): Findings {
    this.flush();
    const { ledger, watch, testReport, urls } = this;
    return { ...ledger.describe(), ...watch.describe(ledger), tests: testReport?.counts, urls };
  }

  /** True if the line is a part of an error. */
  read(line: Line): boolean {
    const entry = this.parser.parse(line);
    const { text, label } = entry;
    if (line.afterClear) {
      this.flush();
      if (this.urls.length === 0) this.watch.clearScreen(entry, this.ledger);
    }
    const signal = this.canBeWatcher ? readSignal(entry) : undefined;
    // Whether these count depends on the errors so far, of which the last may still be open.
    if (signal?.isIdle || signal?.needs || signal?.means === 'fileOk') this.flush(label);
    if (signal && this.watch.heeds(signal, entry, this.ledger)) {
      this.flush(label);
      this.watch.apply(signal, entry, this.ledger);
      this.readUrls(entry);
      return false;
    }
    this.watch.noteOutput(entry);
    if (TOTALS.test(text)) this.readTotals(entry);
    const head = this.blocks.read(entry);
    this.record();
    if (!head) this.readUrls(entry);
    return head?.severity === 'error';
  }

  private flush(label?: string): void {
    this.blocks.flush(label);
    this.record();
  }

  private record(): void {
    for (let block = this.blocks.closed.shift(); block; block = this.blocks.closed.shift()) {
      const problem = toProblem(block);
      if (problem) this.ledger.add(problem);
    }
  }

  private readTotals(entry: ParsedLine): void {
    const report = withTotals(this.testReport, entry, this.watch.historyThrough);
    if (!report) return;
    this.testReport = report;
    this.watch.noteTests(report.counts, entry.label);
    if (report.rerunAfter === undefined || this.watch.hasSignals) return;
    this.flush(entry.label);
    this.watch.inferRerun(report.rerunAfter, entry, this.ledger);
  }

  private readUrls(entry: ParsedLine): void {
    const urls = announcedUrls(entry.text);
    if (urls.length === 0) return;
    const isAgain = this.urls.some(({ url }) => url === urls[0]) && STARTS_SERVING.test(entry.text);
    this.urls = withUrls(this.urls, urls, entry.line.time);
    if (isAgain) this.flush(entry.label);
    this.watch.noteServing(entry, isAgain, this.ledger);
  }
}

/** The classes whose instances an analysis holds. */
export const ANALYSIS_CLASSES = [Analysis, LineParser, BlockReader, Ledger, Overflow, Watch];
