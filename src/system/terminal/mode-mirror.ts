import { isInForeground } from '../foreground.ts';
import type { RunScript } from '../shell.ts';
import { modesTurnedOff, USERS_TERMINAL } from './modes.ts';

/**
 * Most programs set modes on their input, which is the user's terminal. Those built on curses, and pagers, set
 * them on their output, which is the pseudo-terminal. This gives the user's terminal the same modes meanwhile.
 */
export class ModeMirror {
  readonly #run: RunScript;
  readonly #ptyPath: string;
  /** The arguments that stty was given, and the user's modes before and after. */
  #applied: { settings: string; before: string; after: string } | undefined;

  constructor(run: RunScript, ptyPath: string) {
    this.#run = run;
    this.#ptyPath = ptyPath;
  }

  get isActive(): boolean {
    return this.#applied !== undefined;
  }

  /** Follows the pseudo-terminal's modes. True when that changed the user's. */
  async update(): Promise<boolean> {
    // Output processing is always off there, as the user's terminal does it.
    const off = (await modesTurnedOff(this.#run, `<${this.#ptyPath}`)).filter((mode) => mode !== 'opost');
    const settings = off.map((mode) => (mode === 'icanon' ? '-icanon min 1 time 0' : `-${mode}`)).join(' ');
    if (settings === (this.#applied?.settings ?? '')) return false;
    await this.undo();
    if (settings) await this.apply(settings);
    return this.isActive || !settings;
  }

  async apply(settings: string): Promise<void> {
    if (!isInForeground()) return;
    const answer = await this.#run(`exec ${USERS_TERMINAL}; stty -g; stty ${settings}; stty -g`);
    const [before, after] = answer.split('\n');
    if (before && after) this.#applied = { settings, before, after };
  }

  /** Modes that another program has set in the meantime are left alone. */
  async undo(): Promise<void> {
    if (!this.#applied) return;
    const { before, after } = this.#applied;
    this.#applied = undefined;
    await this.#run(`exec ${USERS_TERMINAL}; [ "$(stty -g)" = ${after} ] && stty ${before}`);
  }
}
