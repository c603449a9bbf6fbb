import { paint } from '../support/terminal.ts';

/** The terminal in which the user started the instance. */
export class InstanceConsole {
  readonly #quiet: boolean;

  constructor({ quiet }: { quiet: boolean }) {
    this.#quiet = quiet;
    // The terminal may close, or a pipe's reader exit, while the instance has work left.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  }

  say(line: string): void {
    if (!this.#quiet) process.stdout.write(`${line}\n`);
  }

  /** Something that happened, with the time. */
  note(message: string): void {
    this.say(`${paint('dim', new Date().toTimeString().slice(0, 8))} ${message}`);
  }
}
