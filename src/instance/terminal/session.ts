import { errorMessage } from '../../support/errors.ts';
import { listSome, shorten } from '../../support/format.ts';
import type { Instance } from '../instance.ts';
import { checkReadiness } from '../processes/readiness.ts';
import { Roster } from '../processes/roster.ts';
import { describeCommand } from '../processes/scripts/command-line.ts';
import { inStopOrder, type Target } from '../processes/target.ts';
import { WrappedCommand } from '../processes/wrapped-command.ts';
import { harmless } from './console.ts';
import { type Screen, styled } from './screen.ts';

/** A choice is one key, 1 to 9. */
const MAX_CHOICES = 9;
const MAX_COMMAND_CHARS = 60;

/** `u` and `q` are handled by the terminal's own process. */
const KEYS: [key: string, short: string, long: string][] = [
  ['1-9', 'start', 'start that script from the list'],
  ['r', 'restart', 'restart what runs'],
  ['s', 'stop', 'stop what runs'],
  ['o', 'open app', 'open the app in your browser, with its errors captured'],
  ['u', 'open page', "open devtap's web page"],
  ['l', 'list', 'list the scripts'],
  ['h', 'help', 'show this help'],
  ['q', 'quit', 'quit, as Ctrl-C does'],
];

/** What a key does while a question is open. */
type Choices = Map<string, () => unknown>;

/** One terminal's dialogue with the instance: its greeting, and what its keys do. */
export class TerminalSession {
  readonly #instance: Instance;
  readonly #screen: Screen;
  /** The scripts as they were last numbered on this screen. */
  #listed: string[] = [];
  #question: Choices | undefined;
  /** Keys are handled in turn, since one may answer the question of the one before. */
  #pressed: Promise<unknown> = Promise.resolve();

  constructor(instance: Instance, screen: Screen) {
    this.#instance = instance;
    this.#screen = screen;
  }

  async greet({ takesKeys, isAttached }: { takesKeys: boolean; isAttached: boolean }): Promise<void> {
    const { project, http, browser } = this.#instance;
    const { name, id, directory } = project.identity;
    this.#say(
      ...(isAttached ? [''] : []),
      `${styled('bold', 'devtap')} is serving ${styled('bold', name)} (${id}, pid ${process.pid}, port ${http.port})`,
      `  ${directory}`,
      ...(isAttached ? ['  This terminal is attached to its background instance.'] : []),
      '',
      '  Capture a command, in another terminal:  devtap -- npm test',
      '  Connect your AI client, once:            devtap install',
      `  Pairing code of the browser extension:   ${browser.extension.pairingCode}`,
      '',
    );
    await this.#list();
    const keys = KEYS.filter(([key]) => key !== '1-9' || this.#listed.length > 0);
    const hints = keys.map(([key, short]) => `${styled('bold', key)} ${styled('dim', short)}`);
    this.#say(`  ${takesKeys ? hints.join('  ') : 'Ctrl-C quits.'}`, '');
  }

  press(keys: string): void {
    // An arrow key arrives as an escape followed by letters.
    for (const key of keys.startsWith('\x1b') ? ['\x1b'] : keys.toLowerCase()) {
      this.#pressed = this.#pressed.then(() => this.#handle(key)).catch(this.#complain);
    }
  }

  #handle(key: string): unknown {
    const question = this.#question;
    this.#question = undefined;
    if (question) return question.has(key) ? question.get(key)?.() : this.#say('  Cancelled.');
    if (key === 'r' || key === 's') return this.#control(key === 'r' ? 'restart' : 'stop');
    if (key === 'o') return this.#openApp();
    if (key === 'l') return this.#list();
    if (key === 'h' || key === '?')
      return this.#say(
        '',
        ...KEYS.map(([name, , long]) => `  ${styled('bold', name.padEnd(3))}  ${long}`),
        '',
      );
    if (key === '\r' || key === '\n') return this.#say('');
    return /^[1-9]$/.test(key) && this.#start(this.#listed[Number(key) - 1]);
  }

  async #list(): Promise<void> {
    const roster = await this.#roster();
    const shown = roster.scripts.slice(0, MAX_CHOICES);
    const others = roster.scripts.slice(MAX_CHOICES).map(({ name }) => name);
    const width = Math.max(0, ...shown.map(({ name }) => name.length));
    this.#listed = shown.map(({ name }) => name);
    const rows = shown.map((script, index) => {
      const command = shorten(
        (script.body ?? describeCommand(script)).replace(/\s+/g, ' '),
        MAX_COMMAND_CHARS,
      );
      const state = roster.targetOf(script).isActive ? `  ${styled('cyan', 'running')}` : '';
      return `  ${styled('bold', `${index + 1}`)}  ${script.name.padEnd(width)}  ${styled('dim', command)}${state}`;
    });
    if (others.length > 0) rows.push(`     With devtap run NAME: ${listSome(others)}`);
    if (rows.length === 0)
      rows.push('  No scripts are declared in package.json, a Procfile or devtap.jsonc.');
    this.#say(...rows, '');
    for (const text of roster.faults) this.#screen.show({ type: 'warning', text });
  }

  async #start(name: string | undefined): Promise<void> {
    for (const target of name === undefined ? [] : (await this.#roster()).find(name)) {
      if (target.isActive) this.#say(`  ${target.name} is running already. Press r to restart it.`);
      target.start();
    }
  }

  /** With nothing running, `r` offers what has run before, since that is how a crashed server comes back. */
  async #control(action: 'restart' | 'stop'): Promise<void> {
    const { known } = await this.#roster();
    const hasRun = (target: Target) => action === 'restart' && target.facts().phase !== 'not started';
    const running = known.filter(({ isActive }) => isActive);
    const targets = [...running, ...known.filter((target) => !target.isActive && hasRun(target))];
    const act = (chosen: Target[]) => {
      for (const done of inStopOrder(chosen, (target, after) => target[action](after)).values()) {
        done.catch(this.#complain);
      }
    };
    if (targets.length === 0) return this.#say('  Nothing is running. Press l to list the scripts.');
    const options = targets.map((target): Option => [target.name, () => act([target])]);
    this.#ask(`Which one should ${action}?`, options, running.length > 1 ? () => act(running) : undefined);
  }

  async #openApp(): Promise<void> {
    const { project, browser } = this.#instance;
    const options: Option[] = [];
    for (const target of (await this.#roster()).known.filter(({ isActive }) => isActive)) {
      if (target instanceof WrappedCommand) await target.askStatus();
      const { url, run } = await checkReadiness(project, target);
      if (!url) continue;
      const open = async () =>
        this.#screen.show({ type: 'open', url: (await browser.proxyUrlFor(url, run)) ?? url });
      options.push([`${target.name} (${url})`, open]);
    }
    if (options.length === 0) this.#say('  No server is listening. Press l to list the scripts.');
    else this.#ask('Which one should open?', options);
  }

  /** A single option is taken without asking. */
  #ask(question: string, options: Option[], all?: () => unknown): void {
    const [first] = options;
    if (first && options.length === 1) return void Promise.resolve(first[1]()).catch(this.#complain);
    const keyed = options
      .slice(0, MAX_CHOICES)
      .map((option, index): [string, ...Option] => [`${index + 1}`, ...option]);
    if (all) keyed.push(['a', 'all that run', all]);
    this.#question = new Map(keyed.map(([key, , choose]) => [key, choose]));
    this.#say(`  ${question}  ${keyed.map(([key, label]) => `${styled('bold', key)} ${label}`).join('  ')}`);
  }

  #roster(): Promise<Roster> {
    return Roster.load({ project: this.#instance.project, instance: this.#instance });
  }

  #say(...lines: string[]): void {
    this.#screen.show({ type: 'text', text: lines.map((line) => `${harmless(line)}\n`).join('') });
  }

  readonly #complain = (error: unknown) => this.#screen.show({ type: 'warning', text: errorMessage(error) });
}

type Option = [label: string, choose: () => unknown];
