import { UserError } from '../support/errors.ts';
import { type Action, Changes, type FileChange } from './changes.ts';
import type { Client } from './client.ts';

export interface Step {
  what: string;
  path: string;
  action: Action;
}

export interface Plan {
  steps: Step[];
  warnings?: string[];
  nextSteps?: string[];
}

export interface ClientResult extends Required<Plan> {
  client: Pick<Client, 'name' | 'title'>;
  files: FileChange[];
  /** Why it stopped. Of its files, only those in `files` were written. */
  error?: string;
}

/** Changes one client after another. None of a client's files is written until all of them are planned. */
export class ChangeRunner {
  readonly results: ClientResult[] = [];
  readonly #dryRun: boolean;
  #done: Changes | undefined;

  constructor({ dryRun = false }: { dryRun?: boolean }) {
    this.#dryRun = dryRun;
  }

  /** A client that fails does not hold up the others. */
  run(client: ClientResult['client'], plan: (changes: Changes) => Plan): ClientResult {
    const changes = new Changes(this.#done);
    const result: ClientResult = { client, steps: [], warnings: [], nextSteps: [], files: [] };
    try {
      const planned = plan(changes);
      for (const file of changes.files) {
        if (!this.#dryRun) file.save();
        result.files.push(file);
      }
      Object.assign(result, planned);
      this.#done = changes;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      result.error = error.message;
    }
    this.results.push(result);
    return result;
  }
}
