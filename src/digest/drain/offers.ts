// What a run could show, in pieces that a budget takes or leaves.
import { formatPlace } from '../parse/places.ts';
import { abridge, groupBy, sortOf } from '../text.ts';
import type { Problem } from '../types.ts';
import { describeRepeats } from './describe.ts';

const MAX_CORE_CHARS = 500;
const MAX_DETAIL_CHARS = 200;
const NEAR_DETAIL_LINES = 10;
const MAX_DETAIL_LINES = 30;
const MAX_WARNING_GROUPS = 5;
const MAX_CAUSING_WARNINGS = 25;

/** One line of an answer. Several offers may hold the same row, which is shown and charged once. */
export interface Row {
  text: string;
  /** devtap's own words, or spacing. */
  isRemark?: boolean;
}

/** In the order in which a budget is spent. */
export const STAGES = ['core', 'reasons', 'clues', 'near', 'far', 'warnings', 'tail'] as const;
export type Stage = (typeof STAGES)[number];

export interface Offer {
  stage: Stage;
  rows: Row[];
  /** The problems that the reader has been told of once this is shown. */
  tells?: Problem[];
}

/** Rows in the order in which they are shown, and offers in the order in which they are taken. */
export interface Section {
  rows: Row[];
  offers: Offer[];
}

export const remark = (text: string): Row => ({ text, isRemark: true });

/** Errors with `isBrief` get no detail. With `now`, a running program's errors say when they last came. */
export function errorSection(errors: Problem[], isBrief: (error: Problem) => boolean, now?: number): Section {
  const rows: Row[] = [];
  const offers = new Map<Problem, Offer[]>();
  let heading: Row | undefined;
  for (const error of errors) {
    const own = rowsOf(error, describeRepeats(error, now));
    // A linter prints a file's name once above all of its findings.
    const isHeaded = own.length > 1 && error.lines[0]?.trim().replace(/:$/, '') === error.file;
    if (isHeaded && heading && heading.text === own[0]?.text) own[0] = heading;
    const gap = rows.length > 0 && own.length > 2 && own[0] !== heading ? [remark('')] : [];
    rows.push(...gap, ...own.filter((row) => row !== heading));
    heading = isHeaded ? own[0] : undefined;
    const [core, ...details] = offersOf(error, own, gap);
    offers.set(error, isBrief(error) ? [core] : [core, ...details]);
  }
  return { rows, offers: mostTellingFirst(errors).flatMap((error) => offers.get(error) ?? []) };
}

function rowsOf({ lines, core, message }: Problem, suffix: string): Row[] {
  const stating = core.findLast((index) => lines[index]?.includes(message.slice(0, 40))) ?? core[0];
  return lines.map((line, index) => ({
    text:
      abridge(line, core.includes(index) ? MAX_CORE_CHARS : MAX_DETAIL_CHARS) +
      (index === stating ? suffix : ''),
  }));
}

function offersOf(error: Problem, rows: Row[], gap: Row[]): [Offer, ...Offer[]] {
  const { core, reasons } = error;
  const pick = (indexes: number[]) => indexes.flatMap((index) => rows[index] ?? []);
  const distance = (index: number) =>
    Math.min(...core.map((at) => (index > at ? index - at : (at - index) * 1.5)));
  const details = [...rows.keys()]
    .filter((index) => !core.includes(index) && !reasons.includes(index))
    .sort((a, b) => distance(a) - distance(b));
  return [
    { stage: 'core', rows: pick(core), tells: [error] },
    { stage: 'reasons', rows: pick([...core, ...reasons]), tells: [error] },
    {
      stage: 'near',
      rows: [...gap, ...pick([...core, ...details.slice(0, NEAR_DETAIL_LINES)])],
      tells: [error],
    },
    { stage: 'far', rows: pick([...core, ...details.slice(0, MAX_DETAIL_LINES)]), tells: [error] },
  ];
}

/** One of each sort before the second of any, and what has a place before what a program merely logged. */
function mostTellingFirst(errors: Problem[]): Problem[] {
  const doubt = ({ kind, file, beforeReload }: Problem) =>
    (beforeReload ? 4 : 0) + (kind === 'runtime' ? 1 : 0) + (file ? 0 : 2);
  return groupBy(errors, ({ message }) => sortOf(message))
    .flatMap((sort) => sort.map((error, turn) => ({ error, rank: turn + doubt(error) })))
    .sort((a, b) => a.rank - b.rank || order(a.error) - order(b.error))
    .map(({ error }) => error);
}

/** A build's first error often causes the rest; a server's newest is the one being worked on. */
const order = ({ kind, firstLine, lastLine }: Problem) => (kind === 'runtime' ? -lastLine : firstLine);

/** One example of each sort of warning. A linter may fail on warnings alone, and then a few show one by one. */
export function warningSection(warnings: Problem[], { mayBeTheCause }: { mayBeTheCause: boolean }): Section {
  const isListed = mayBeTheCause && warnings.length <= MAX_CAUSING_WARNINGS;
  const groups = groupBy(warnings, ({ id, message }) => (isListed ? id : sortOf(message))).slice(
    0,
    mayBeTheCause ? MAX_CAUSING_WARNINGS : MAX_WARNING_GROUPS,
  );
  const offers = groups.flatMap((group): Offer[] => {
    const [first] = group;
    if (!first) return [];
    const lines = first.core.map((index) => abridge(first.lines[index] ?? '', MAX_DETAIL_CHARS));
    const count = group.reduce((sum, warning) => sum + warning.count, 0);
    const isSpread = group.some((warning) => formatPlace(warning) !== formatPlace(first));
    const suffix = count > 1 ? `  (×${count}${isSpread ? ', also elsewhere' : ''})` : '';
    const rows = lines.map((text, index) => ({ text: index === lines.length - 1 ? text + suffix : text }));
    return [{ stage: 'warnings', rows, tells: group }];
  });
  return { rows: offers.flatMap(({ rows }) => rows), offers };
}

/** Puts a remark above the section, which is shown with the first of its rows. */
export function titled(title: string, { rows, offers }: Section): Section {
  const row = remark(title);
  return { rows: [row, ...rows], offers: offers.map((offer) => ({ ...offer, rows: [row, ...offer.rows] })) };
}
