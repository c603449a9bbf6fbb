import { join } from 'node:path';
import { configWarning, type Settings } from '../config/settings-values.ts';
import { sharedBackend } from '../config/store-settings.ts';
import type { Summary } from '../digest/index.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import { FileStore } from '../store/file/file-store.ts';
import { type Run, type RunStore, SourceUnreachable } from '../store/types.ts';
import { shorten } from '../support/format.ts';
import { createMask, type Mask } from '../support/mask.ts';
import { projectDataFolder } from '../support/paths.ts';
import { EditLog } from './edits/edit-log.ts';
import { type LevelledLine, LineReaders } from './lines.ts';
import { MergedStore } from './merged-store.ts';
import { folderProjectOf, type ReadOptions } from './read-options.ts';
import { storeWarnings } from './store-warnings.ts';
import { Summaries } from './summaries.ts';

const MAX_LABEL_CHARS = 120;
const MAX_WARNING_CHARS = 300;
const MAX_WARNING_LABEL_CHARS = 40;

/** One project's runs, as lines and summaries. It remembers how far it has scanned, so keep it around. */
export class Project {
  readonly identity: ProjectIdentity;
  /** The runs on this machine. */
  readonly files: FileStore;
  readonly edits: EditLog;
  readonly #options: ReadOptions;
  readonly #lines: LineReaders;
  #sharing: { settingsJson: string; store: MergedStore } | undefined;
  #masking: { patterns: string; mask: Mask; summaries: Summaries } | undefined;

  constructor(identity: ProjectIdentity, options: ReadOptions) {
    this.identity = identity;
    this.files = new FileStore(identity.id);
    this.edits = new EditLog(identity);
    this.#options = options;
    this.#lines = new LineReaders({ readChunks: (run, from) => this.store.readChunks(run, from) });
  }

  get settings(): Settings {
    return this.#options.settings();
  }

  /** Every run that the project's readers see. */
  get store(): RunStore {
    return this.shared ?? this.files;
  }

  /** Runs are also read from a SQL database that other machines write to. */
  get usesDatabase(): boolean {
    return this.shared !== undefined;
  }

  /** The latest attempt to read that database failed. False when there is none. */
  get isDatabaseDown(): boolean {
    return this.shared?.isReachable === false;
  }

  /**
   * All that a reader must be told about lost, damaged or unreachable data and a broken config, masked.
   * While there is any, no answer may say that all is well. Ask after reading: that is what finds damage.
   */
  warnings(): string[] {
    return [this.shared?.warning, ...this.lossWarnings(), configWarning(this.#options.settings())]
      .filter((warning) => warning !== undefined)
      .map((warning) => shorten(this.mask(warning), MAX_WARNING_CHARS));
  }

  /** The warnings about this machine's files alone, for commands that print the others as they arise. */
  lossWarnings(): string[] {
    const { identity, files, folderProject: folder } = this;
    const labelOf = (tag: string) => shorten(oneLine(this.mask(tag)), MAX_WARNING_LABEL_CHARS);
    const ofFolder = folder ? storeWarnings(folder.id, new FileStore(folder.id), labelOf) : [];
    return [...new Set([...storeWarnings(identity.id, files, labelOf), ...ofFolder])].slice(0, 3);
  }

  /** It was stored in this machine's data folder, whatever the machine was called then. */
  isOfThisMachine(run: Run): boolean {
    return run.storedAt === undefined;
  }

  /** Where to save what was worked out from a run. A local run's files go when the run does. */
  cachePathOf(run: Run): string {
    return this.isOfThisMachine(run)
      ? join((this.shared?.filesOf(run) ?? this.files).folderOf(run), 'summary.json')
      : join(projectDataFolder(this.identity.id), 'summaries', `${run.id}.json`);
  }

  /** The same as `store`, when that takes in a database. It is for `query` alone. */
  get shared(): MergedStore | undefined {
    const { settings, store: flag, onUnreachable } = this.#options;
    const { store: storeSettings } = settings();
    const backend = sharedBackend(storeSettings, flag);
    if (!backend) return undefined;
    const settingsJson = JSON.stringify(storeSettings);
    if (this.#sharing?.settingsJson !== settingsJson) {
      const { identity, files, folderProject } = this;
      const folderFiles = folderProject && new FileStore(folderProject.id);
      const openRemote = async () =>
        (await import('../store/sql/open.ts')).openSqlStore(backend, storeSettings, identity.name);
      const store = new MergedStore({ identity, files, folderFiles, openRemote, onUnreachable });
      this.#sharing = { settingsJson, store };
    }
    return this.#sharing.store;
  }

  get folderProject(): ProjectIdentity | undefined {
    return folderProjectOf(this.identity, this.#options);
  }

  get mask(): Mask {
    return this.#currentMasking().mask;
  }

  summaryOf(run: Run): Promise<Summary> {
    return this.#currentMasking().summaries.of(run);
  }

  /**
   * A run's clean lines after line `after`, in batches. They are not masked yet. If their database stops
   * answering they end early, and `isDatabaseDown` says so.
   */
  async *linesOf(run: Run, options: { after: number; levels?: boolean }): AsyncIterable<LevelledLine[]> {
    try {
      yield* this.#lines.read(run, options);
    } catch (error) {
      if (!(error instanceof SourceUnreachable)) throw error;
    }
  }

  /** What answers call a run. A command line can hold secrets and newlines, and be very long. */
  labelOf(run: Run): string {
    const tag = oneLine(this.mask(run.tag));
    const source = this.shared?.sourceOf(run);
    return source === undefined ? tag : `${oneLine(`${run.host}/${source}`)} | ${tag}`;
  }

  /** Summaries are masked, so they start over when the user's patterns change. */
  #currentMasking() {
    const list = this.#options.settings().secrets.patterns;
    const patterns = JSON.stringify(list);
    if (this.#masking?.patterns !== patterns) {
      const mask = createMask(list);
      this.#masking = { patterns, mask, summaries: new Summaries(this, { mask, patterns }) };
    }
    return this.#masking;
  }
}

function oneLine(text: string): string {
  return shorten(text.replace(/[\s\p{Cc}]+/gu, ' '), MAX_LABEL_CHARS);
}
