import { EventEmitter } from 'node:events';
import { basename, dirname } from 'node:path';
import { errorMessage } from '../support/errors.ts';
import { readTextFile } from '../support/text-file.ts';
import { SECOND } from '../support/time.ts';
import { watchFolder } from '../support/watch.ts';
import { JsoncDocument } from './jsonc.ts';

/** A config file that reloads when it is edited. After a bad edit the last good value stays in force. */
export class WatchedConfig<T> extends EventEmitter<{ change: [value: T, previous: T]; invalid: [string] }> {
  readonly path: string;
  /** Until the file has loaded once, this is the value of an empty file. */
  value: T;
  /** Why the file as it stands is not in force. */
  error: string | undefined;
  readonly close: () => void;
  readonly #parse: (document: JsoncDocument) => T;
  #text: string | undefined = '';

  constructor(path: string, parse: (document: JsoncDocument) => T) {
    super();
    this.path = path;
    this.#parse = parse;
    this.value = parse(new JsoncDocument(path, ''));
    this.reload();
    const options = { only: basename(path), settleMs: 50, pollMs: 2 * SECOND };
    this.close = watchFolder(dirname(path), options, () => this.reload());
  }

  reload(): void {
    const previous = this.value;
    const lastText = this.#text;
    try {
      this.#text = undefined;
      this.#text = readTextFile(this.path)?.text ?? '';
      if (this.#text === lastText) return;
      this.value = this.#parse(new JsoncDocument(this.path, this.#text));
      this.error = undefined;
    } catch (error) {
      if (errorMessage(error) === this.error) return;
      this.error = errorMessage(error);
      this.emit('invalid', this.error);
      return;
    }
    this.emit('change', this.value, previous);
  }
}
