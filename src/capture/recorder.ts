import type { ProjectIdentity } from '../registry/identity.ts';
import { ensureRegistered } from '../registry/registrations.ts';
import { RunWriter } from '../store/file/run-writer.ts';
import type { Shipping } from '../store/sql/ship.ts';
import type { RunStart } from '../store/types.ts';
import { errorMessage } from '../support/errors.ts';
import { quoteCommand } from '../support/format.ts';
import { dataFolder, pathInside } from '../support/paths.ts';
import type { RunEnd, Stream } from '../support/run.ts';
import { notify } from './notify.ts';
import { sweepUnnoticed } from './retention.ts';

/** Where one run's output goes to be kept. It never throws. */
export interface Recording {
  id: string;
  /** The caller may reuse `data` as soon as this returns. */
  write(stream: Stream, data: Uint8Array): void;
  end(end: Omit<RunEnd, 'time'>): void;
}

interface RecorderOptions {
  debounceMs?: number;
  shipping?: Shipping;
  /** The data folder was deleted, and the run has been stored anew. */
  onRecreated(): void;
}

/** Stores a wrapper's runs. However much goes wrong, the user gets one warning and the command runs on. */
export class Recorder {
  readonly #project: ProjectIdentity;
  readonly #options: RecorderOptions;
  #warned = false;

  constructor(project: ProjectIdentity, options: RecorderOptions) {
    this.#project = project;
    this.#options = options;
  }

  start(run: RunStart): Recording {
    const writer = new RunWriter(this.#project.id, run, {
      debounceMs: this.#options.debounceMs,
      onError: this.onError,
      onRecreated: () => {
        ensureRegistered(this.#project);
        this.#options.onRecreated();
      },
      sweep: sweepUnnoticed,
    });
    // After the run exists: a project with no runs may be unregistered at any time.
    try {
      ensureRegistered(this.#project);
    } catch (error) {
      this.onError(error);
    }
    this.#options.shipping?.add(writer.id);
    return writer;
  }

  readonly onError = (error: unknown): void => {
    if (this.#warned) return;
    this.#warned = true;
    notify(
      `The command runs on, but its output may not reach your agent (${errorMessage(error)}). ` +
        `Check that ${dataFolder()} is writable and has room, or set DEVTAP_HOME.`,
    );
  };
}

/** The tag of a run that was given none: its command line, after its folder when that is not the root. */
export function defaultTag(command: readonly string[], folder: string, project: ProjectIdentity): string {
  const path = pathInside(project.directory, folder) ?? folder;
  return path === '' ? quoteCommand(command) : `${path}: ${quoteCommand(command)}`;
}
