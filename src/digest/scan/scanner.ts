import type { Mask } from '../../support/mask.ts';
import type { Chunk, RunEnd, RunKind } from '../../support/run.ts';
import { CleanerState, LineCleaner } from '../clean/cleaner.ts';
import { Decoder } from '../clean/decoder.ts';
import { Screen } from '../clean/screen.ts';
import { Terminal } from '../clean/terminal.ts';
import { abridge } from '../text.ts';
import type { Findings, ScannedLine, Summary } from '../types.ts';
import { ANALYSIS_CLASSES, Analysis } from './analysis.ts';
import { Flood } from './flood.ts';
import { hashWords, LineKeeper } from './keeper.ts';
import type { LastPass } from './last-pass.ts';
import { notesOn } from './notes.ts';
import { copy, restore, save } from './snapshot.ts';

/** Every text in the findings is masked, except in these fields, which hold the scan's own words. */
const OWN_WORDS = new Set(['id', 'gist', 'severity', 'kind', 'role', 'stage', 'scope', 'state', 'stream']);
const MAX_CHARS: Record<string, number> = { message: 500, test: 500, lines: 2_000, quote: 2_000 };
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
  readonly #options: ScanOptions;
  #state: ScanState;
  #bytesSinceCopy = 0;
  #summary: Summary | undefined;
  /** A problem stands in many summaries in a row, and is masked once. */
  #masked = new Map<string, string>();

  constructor({ saved, ...options }: ScanOptions) {
    this.#options = options;
    this.#state = saved ? restore(saved, CLASSES) : new ScanState(new Analysis(options.kind));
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
    this.#summary ??= this.#summarize();
    return this.#summary;
  }

  #cleaner(): LineCleaner {
    const { cleaner, analysis, keeper, flood } = this.#state;
    const analyse = analysis.read.bind(analysis);
    const read = (line: ScannedLine) => {
      line.inLastPass = this.#options.lastPass?.printed(line.text);
      const hashes = hashWords(line.text);
      keeper.add(line, hashes, flood.judge(line, hashes.wording, analyse));
    };
    return new LineCleaner(read, undefined, cleaner);
  }

  /** Unsettled lines and open blocks may yet change, so they are read by a copy that is thrown away. */
  #summarize(): Summary {
    const { cleaner, analysis, keeper, flood } = this.#state;
    const { mask } = this.#options;
    const unsettled = this.#cleaner().unsettled();
    const draft = copy(analysis, CLASSES);
    for (const line of unsettled) draft.read(line);
    const { earlier, tail } = keeper.describe(mask);
    tail.push(...unsettled.map((line) => ({ ...line, text: mask(line.text), alike: 1 })));
    return {
      ...this.#withoutSecrets(flood.addTo(draft.describe())),
      lineCount: cleaner.context.count + unsettled.length,
      settledCount: cleaner.context.count,
      earlier,
      tail,
      ...notesOn(cleaner, [...earlier, ...tail]),
    };
  }

  /** It masks before it cuts, as half a secret is no longer recognised. */
  #withoutSecrets(findings: Findings): Findings {
    const before = this.#masked;
    this.#masked = new Map();
    const mask = (text: string) => {
      const masked = this.#masked.get(text) ?? before.get(text) ?? this.#options.mask(text);
      this.#masked.set(text, masked);
      return masked;
    };
    const hide = (value: unknown, maxChars?: number): unknown => {
      if (typeof value === 'string') return abridge(mask(value), maxChars ?? Infinity);
      if (typeof value !== 'object' || value === null) return value;
      if (Array.isArray(value)) return value.map((each) => hide(each, maxChars));
      const fields: Record<string, unknown> = { ...value };
      for (const key in fields)
        if (!OWN_WORDS.has(key)) fields[key] = hide(fields[key], MAX_CHARS[key] ?? maxChars);
      return fields;
    };
    return hide(findings) as Findings;
  }
}
