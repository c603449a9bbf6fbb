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
  /** Not called in a dry run. */
  afterSaving?(): void;
}

export interface ClientResult extends Required<Omit<Plan, 'afterSaving'>> {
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

  /** Each plan sees the edits of those before it. A client that fails does not hold up the others. */
  run(client: ClientResult['client'], ...plans: ((changes: Changes) => Plan)[]): ClientResult {
    const result: ClientResult = { client, steps: [], warnings: [], nextSteps: [], files: [] };
    try {
      let changes = this.#done;
      const planned = plans.map((plan) => {
        changes = new Changes(changes);
        return { ...plan(changes), files: changes.files };
      });
      for (const { files, steps, warnings = [], nextSteps = [], afterSaving } of planned) {
        for (const file of files) {
          if (!this.#dryRun) file.save();
          result.files.push(file);
        }
        if (!this.#dryRun) afterSaving?.();
        result.steps.push(...steps);
        result.warnings.push(...warnings);
        result.nextSteps.push(...nextSteps);
      }
      this.#done = changes;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      result.error = error.message;
    }
    this.results.push(result);
    return result;
  }
}
