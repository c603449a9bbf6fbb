import { shorten } from '../../support/format.ts';
import { SECOND } from '../../support/time.ts';
import { isListeningForInput } from '../../system/listening-for-input.ts';
import { buildStateOf, type Observation, silenceOf, urlsOf } from './observation.ts';

const SILENCE_MS = SECOND;
/** A list to choose from puts its question this many lines up. */
const MENU_LINES = 15;
const MAX_PROMPT_CHARS = 120;

const DEBUGGER =
  /^(\((i?pdb|byebug|rdbg|gdb|lldb|dlv)\)|ipdb>|debug>|\[\d+\] pry\(.*>|irb\(.*[>*]|DB<\d+>)$/i;
const QUESTION = /[([]y(es)?\/no?\b|^press (enter|return|any key) to continue|^waiting for (the )?debugger/i;
const MENU = /use arrow[- ]keys/i;
const OPEN_ENDED = /^\? |[?:>›]\s*([([].{0,40}[)\]])?$/;

/** If a managed process has stopped at a question, a sentence that says so. Nobody can answer it there. */
export async function describePrompt(seen: Observation): Promise<string | undefined> {
  const { pid, run, summary, unfinishedLine = '' } = seen;
  if (seen.state !== 'running' || run?.kind !== 'process' || silenceOf(seen) < SILENCE_MS) return undefined;
  const lines = summary?.tail.slice(-MENU_LINES).map(({ text }) => text.trim().slice(0, 500)) ?? [];
  const last = unfinishedLine.slice(0, 500) || lines.findLast(Boolean) || '';
  if (DEBUGGER.test(last)) {
    return `It has stopped in a debugger, at "${last}", and cannot go on by itself. Remove the breakpoint and restart it.`;
  }

  // Servers and watchers offer keys and read their input while all is well.
  const isAtWork =
    urlsOf(seen).length > 0 ||
    seen.listeners?.last.length ||
    seen.readyPattern?.matched ||
    buildStateOf(seen);
  const isAsking =
    QUESTION.test(last) ||
    (!isAtWork &&
      ((unfinishedLine !== '' && OPEN_ENDED.test(last)) ||
        lines.some((line) => MENU.test(line)) ||
        (pid !== undefined && (await isListeningForInput(pid)))));
  if (!isAsking) return undefined;
  const where =
    last && ` at "${shorten(lines.findLast((line) => MENU.test(line)) ?? last, MAX_PROMPT_CHARS)}"`;
  return `It is waiting for input${where}, and cannot go on by itself. Stop it and give the answer in args, or ask the user to run it in a terminal.`;
}
