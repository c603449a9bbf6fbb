// A drain's whole text: its runs, and what must be said around them. Pure, so that recordings can be replayed.
import { shorten } from '../../support/format.ts';
import type { EditsInDoubt } from '../edits/unseen.ts';
import type { ReaderSnapshot } from '../reader.ts';
import { HOW_TO_CAPTURE } from '../select.ts';
import type { JudgedRun } from '../state/types.ts';
import { drain } from './compose.ts';
import { describeDoubt, describeOutdated, describeQuiet } from './describe.ts';
import { fixedSinceRead } from './marks.ts';
import type { DrainOptions } from './types.ts';

export interface AnswerOptions extends Pick<DrainOptions, 'room' | 'replay' | 'now' | 'calls'> {
  tag?: string;
  /** The line that opens a drain of a shared store. */
  sources?: string;
  /** What was lost or cannot be read. With any, the answer is no all-clear. */
  warnings?: string[];
  remarks?: string[];
  /** Given to a reader once. */
  advice?: string;
}

export function answerOf(
  view: EditsInDoubt & { runs: JudgedRun[] },
  reader: ReaderSnapshot,
  options: AnswerOptions,
) {
  const { runs } = view;
  const { tag, sources, warnings = [], remarks = [], calls, now } = options;
  const { isAdvised, toldOfEditsAt = -1 } = reader.value;
  const hasOpenErrors = runs.some(({ failing, unchecked }) => failing || unchecked);
  const hasFixes = runs.some((run) => fixedSinceRead(run).problems.length > 0);
  const loaded = hasFixes ? [] : view.loaded.filter(({ time }) => time > toldOfEditsAt);
  const doubt =
    describeOutdated(view) ?? (hasOpenErrors ? undefined : describeDoubt({ ...view, loaded }, calls, now));
  const advice = isAdvised ? undefined : options.advice;

  const { text, empty, marks } = drain(runs, {
    ...options,
    isAskedFor: tag !== undefined,
    isNewReader: Object.keys(reader.value.marks).length === 0,
    opening: [sources, ...warnings].filter((line) => line !== undefined),
    closing: [doubt, ...remarks, advice].filter((line) => line !== undefined),
    whenEmpty: describeNothing(runs, tag, {
      hasWarnings: warnings.length > 0,
      isInDoubt: doubt !== undefined,
    }),
  });
  const newestLoaded = view.loaded.at(-1)?.time ?? -1;
  const told = {
    ...(advice && text.includes(advice) && { isAdvised: true }),
    ...(newestLoaded > toldOfEditsAt && { toldOfEditsAt: newestLoaded }),
  };
  return { text, empty: empty && !doubt && warnings.length === 0, marks, told };
}

function describeNothing(
  runs: JudgedRun[],
  tag: string | undefined,
  { hasWarnings, isInDoubt }: Record<string, boolean>,
): string {
  if (hasWarnings) return 'Nothing new in what could be read.';
  if (runs.length > 0) return describeQuiet(runs, isInDoubt ?? false);
  if (tag === undefined) return `No current runs. ${HOW_TO_CAPTURE}`;
  return `Nothing new: "${shorten(tag, 60)}" was cleared, or has run again under another tag.`;
}
