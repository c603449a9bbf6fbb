import type { Mask } from '../../support/mask.ts';
import type { Chunk, Line, RunEnd, RunKind } from '../../support/run.ts';
import { CleanerState, LineCleaner } from '../clean/cleaner.ts';
import { Decoder } from '../clean/decoder.ts';
import { Screen } from '../clean/screen.ts';
import { Terminal } from '../clean/terminal.ts';
import { abridge } from '../text.ts';
import type { Summary, TrackedProblem } from '../types.ts';
import { ANALYSIS_CLASSES, Analysis } from './analysis.ts';
import { Flood } from './flood.ts';
import { hashWords, LineKeeper } from './keeper.ts';
import type { LastPass } from './last-pass.ts';
import { notesOn } from './notes.ts';
import { copy, restore, save } from './snapshot.ts';

const MAX_MESSAGE_CHARS = 500;
const MAX_QUOTED_CHARS = 2_000;
/** A kept line holds on to the whole piece of text that it was sliced from, until the state is copied. */
const COPY_EVERY_BYTES = 8 * 1024 * 1024;

class ScanState {
  readonly cleaner = new CleanerState();
  readonly keeper = new LineKeeper();
  readonly flood = new Flood();
  constructor(readonly analysis: Analysis) {}
}

const CLASSES = [ScanState, CleanerState, Decoder, Terminal, Screen, LineKeeper, Flood, ...ANALYSIS_CLASSES];

export interface ScanOptions {
  mask: Mask;
  kind?: RunKind;
  lastPass?: LastPass;
  /** What `save()` gave, to go on from. */
  saved?: Uint8Array;
}

/** Digests one run incrementally. `summary()` and `save()` may be called between any two chunks. */
export class RunScanner {
  readonly #mask: Mask;
  readonly #lastPass: LastPass | undefined;
  #state: ScanState;
  #bytesSinceCopy = 0;
  #summary: Summary | undefined;
  /** A problem stands in many summaries in a row, and is masked once. */
  #masked = new Map<string, string>();

  constructor({ mask, kind, lastPass, saved }: ScanOptions) {
    this.#mask = mask;
    this.#lastPass = lastPass;
    this.#state = saved ? restore(saved, CLASSES) : new ScanState(new Analysis(kind));
  }

  push(chunk: Chunk): void {
    this.#summary = undefined;
    this.#cleaner().push(chunk);
    this.#bytesSinceCopy += chunk.data.length;
    if (this.#bytesSinceCopy < COPY_EVERY_BYTES) return;
    this.#state = copy(this.#state, CLASSES);
    this.#bytesSinceCopy = 0;
  }

  /** How the run ended tells a watcher's cycles from the steps of one build. */
  end(end?: RunEnd): void {
    this.#summary = undefined;
    this.#cleaner().end();
    this.#state.analysis.end(end);
    this.#state = copy(this.#state, CLASSES);
  }

  /** The whole state of the scan. It is not masked. */
  save(): Buffer {
    return save(this.#state, CLASSES);
  }

  summary(): Summary {
    this.#summary ??= this.#withoutSecrets(this.#summarize());
    return this.#summary;
  }

  #cleaner(): LineCleaner {
    const { cleaner, analysis, keeper, flood } = this.#state;
    const read = (line: Line) => {
      const hashes = hashWords(line.text);
      const isCounted = flood.takes(line, hashes.wording);
      const isOfError = isCounted || analysis.read(line);
      if (!isCounted) flood.note(line, hashes.wording, isOfError);
      keeper.add(line, hashes, isOfError, this.#lastPass?.printed(line.text));
    };
    return new LineCleaner(read, undefined, cleaner);
  }

  /** Unsettled lines and open blocks may yet change, so they are read by a copy that is thrown away. */
  #summarize(): Summary {
    const { cleaner, analysis, keeper, flood } = this.#state;
    const unsettled = this.#cleaner().unsettled();
    const draft = copy(analysis, CLASSES);
    for (const line of unsettled) draft.read(line);
    const { earlier, tail } = keeper.describe(this.#mask);
    const lines = [...tail, ...unsettled.map((line) => ({ ...line, text: this.#mask(line.text), alike: 1 }))];
    return {
      ...flood.addTo(draft.describe()),
      lineCount: cleaner.context.count + unsettled.length,
      settledCount: cleaner.context.count,
      earlier,
      tail: lines,
      notes: notesOn(cleaner, [...earlier, ...lines]),
    };
  }

  /** It masks before it cuts, as half a secret is no longer recognised. */
  #withoutSecrets(summary: Summary): Summary {
    const before = this.#masked;
    this.#masked = new Map();
    const hide = (text: string, maxChars = Infinity) => {
      const masked = this.#masked.get(text) ?? before.get(text) ?? this.#mask(text);
      this.#masked.set(text, masked);
      return abridge(masked, maxChars);
    };
    const hideAll = (text: string) => hide(text);
    const hideIn = (problem: TrackedProblem) => ({
      ...problem,
      message: hide(problem.message, MAX_MESSAGE_CHARS),
      test: problem.test && hide(problem.test, MAX_MESSAGE_CHARS),
      file: problem.file && hide(problem.file),
      label: hide(problem.label),
      triggers: problem.triggers.map(hideAll),
      lines: problem.lines.map((text) => hide(text, MAX_QUOTED_CHARS)),
      quote: problem.quote.map((line) => ({
        ...line,
        text: hide(line.text, MAX_QUOTED_CHARS),
        inLastPass: this.#lastPass?.printed(line.text),
      })),
    });
    return {
      ...summary,
      problems: summary.problems.map(hideIn),
      fixed: summary.fixed.map(hideIn),
      evidence: summary.evidence.map((each) => ({
        ...each,
        label: hide(each.label),
        names: each.names?.map(hideAll),
      })),
      requests: { failed: summary.requests.failed.map(hideAll), pages: summary.requests.pages.map(hideAll) },
      urls: summary.urls.map((entry) => ({ ...entry, url: hide(entry.url) })),
    };
  }
}
