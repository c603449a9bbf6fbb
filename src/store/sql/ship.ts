import { Worker } from 'node:worker_threads';
import { type Settings, watchSettings } from '../../config/settings.ts';
import { type SqlBackend, sharedBackend } from '../../config/store-settings.ts';
import type { ProjectIdentity } from '../../registry/identity.ts';
import { errorMessage } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import { SECOND, within } from '../../support/time.ts';
import { addUnshipped, type UnshippedRun } from './outbox.ts';
import { type Target, targetOf } from './target.ts';

export interface ShippingJob {
  target: Target;
  session: string;
  /** The user's own patterns for secrets. */
  patterns: string[];
}

export type ShippingOrder = UnshippedRun | 'finish';

/** The result of one round of shipping. */
export interface ShippingReport {
  fault?: string;
  finished: boolean;
}

/** Ships a command's runs if `--store` or the config names a database. It never throws. */
export function startShipping(
  project: ProjectIdentity,
  flags: { store?: string; config?: string },
): Shipping | undefined {
  const { value: settings, error, close } = watchSettings(flags.config);
  close();
  const backend = sharedBackend(settings.store, flags.store);
  if (backend) return new Shipping(project, backend, settings, error);
  if (error && !flags.store) warn(`${error}\nThis run is stored on this machine only.`);
  return undefined;
}

/** The work is done in another thread, so neither a database nor the cost of masking holds up a command. */
export class Shipping {
  readonly #address: Omit<UnshippedRun, 'runId'>;
  readonly #exitWaitMs: number;
  readonly #finished: Promise<boolean> = Promise.resolve(true);
  readonly #worker: Worker | undefined;
  #fault: string | undefined;

  /** With a `configError` nothing is shipped: the file may hold patterns for secrets. */
  constructor(project: ProjectIdentity, backend: SqlBackend, settings: Settings, configError?: string) {
    this.#address = { projectId: project.id, session: project.name, backend };
    this.#exitWaitMs = settings.store.exitWaitMs;
    this.#fault = configError;
    if (configError) return;
    try {
      const target = targetOf(backend, settings.store);
      const job: ShippingJob = { target, session: project.name, patterns: settings.secrets.patterns };
      this.#address.database = target.name;
      this.#worker = new Worker(new URL('./shipping-worker.js', import.meta.url), { workerData: job });
      this.#finished = this.#watch(this.#worker);
    } catch (error) {
      this.#fault = errorMessage(error);
    }
  }

  add(runId: string): void {
    const unshipped = { ...this.#address, runId };
    try {
      addUnshipped(unshipped);
    } catch {
      // The run's writer warns of a store that cannot be written. Without the note only a later retry is lost.
    }
    this.#order(unshipped);
  }

  /** Call it when the runs have ended. What has not arrived in time gets one warning, and stays in the outbox. */
  async finish(): Promise<void> {
    this.#order('finish');
    const inTime = await within(this.#exitWaitMs, this.#finished);
    this.#worker?.terminate();
    if (inTime && !this.#fault) return;
    const fault = this.#fault ?? `${this.#address.database}: not done after ${this.#exitWaitMs / SECOND} s`;
    warn(
      `not all output reached the shared store (${fault.replace(/\.$/, '')}). ` +
        'It is kept here, and ships with the next command or with: devtap gc',
    );
  }

  #order(order: ShippingOrder): void {
    this.#worker?.postMessage(order);
  }

  #watch(worker: Worker): Promise<boolean> {
    return new Promise((resolve) => {
      const take = ({ fault, finished }: ShippingReport) => {
        this.#fault = fault;
        if (finished) resolve(true);
      };
      worker.on('message', take).on('error', (error) => take({ fault: errorMessage(error), finished: true }));
      worker.unref();
    });
  }
}
