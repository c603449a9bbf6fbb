// Judges the answers of one cycle by their words alone, as the agent that reads them would.
import type { Cycle } from './scenario.ts';

export const STEPS = ['broken, at once', 'broken', 'aside', 'fixed, at once', 'fixed'] as const;

export type Answers = Partial<Record<(typeof STEPS)[number], string>>;

export const FAULTS = [
  'false all-clear',
  'false fixed',
  'missed',
  'wrong place',
  'repeated',
  'stale',
  'not rechecked',
  'fix not told',
] as const;

const FAILING = /^still failing: |^\[devtap: .*\] Build failed/m;
const UNCHECKED =
  /^not rechecked: |^still building: |result is not in yet|^No run has seen the edit|is untested until/m;
const FIXED = /^fixed: |errors? fixed/m;

/** An answer's parts: one for each run that it quotes, and one for each reminder. */
const partsOf = (answer: string) => answer.split(/^(?=\[devtap: |still failing: |not rechecked: |fixed: )/m);

function hasPlace(text: string, at: string): boolean {
  const [file, line] = at.split(':');
  return new RegExp(`${file.replaceAll('.', '\\.')}(?::|\\(|", line | on line | )${line}\\b`).test(text);
}

export function judge({ says, at, leavesNoEvidence }: Cycle, answers: Answers): (typeof FAULTS)[number][] {
  const [atOnce = '', broken = '', aside, fixedAtOnce = '', fixed = ''] = STEPS.map((step) => answers[step]);
  const whileBroken = [atOnce, broken, aside].filter((answer) => answer !== undefined);
  const quotes = (part: string) => part.startsWith('[devtap: ') && part.includes(says);
  const tellings = (answer: string) => partsOf(answer).filter((part) => FAILING.test(part) || quotes(part));
  const isAllClear = (answer: string) => tellings(answer).length === 0 && !UNCHECKED.test(answer);
  const told = [atOnce, broken].flatMap(tellings).join('\n');
  const isLeftOpen = partsOf(fixed).some((part) => part.startsWith('not rechecked: '));
  const found: Record<(typeof FAULTS)[number], unknown> = {
    'false all-clear': whileBroken.some(isAllClear),
    'false fixed': whileBroken.some((answer) => FIXED.test(answer)),
    missed: !told.includes(says) || tellings(broken).length === 0,
    'wrong place': at && told.includes(says) && !hasPlace(told, at),
    repeated: whileBroken.some(
      (answer) =>
        tellings(answer).filter((part) => !part.includes('still watching') || quotes(part)).length > 1,
    ),
    stale: /^still failing: /m.test(fixedAtOnce) || tellings(fixed).length > 0,
    'not rechecked': isLeftOpen && !leavesNoEvidence,
    'fix not told':
      !isLeftOpen && tellings(fixed).length === 0 && !FIXED.test(fixedAtOnce) && !FIXED.test(fixed),
  };
  return FAULTS.filter((fault) => found[fault]);
}
