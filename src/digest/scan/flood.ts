import { pattern } from '../../support/pattern.ts';
import type { Line } from '../../support/run.ts';
import { readSignal } from '../evidence/signals.ts';
import { parseLine } from '../parse/line.ts';
import { HAS_ALARM } from '../parse/rule.ts';
import { fingerprint, indentOf, tally, withoutVolatile } from '../text.ts';
import type { Findings } from '../types.ts';

/** This many lines in a row without a pause are a flood, if all of them are errors or none is. */
const FLOOD = { lines: 5_000, pauseMs: 2_000 };
/** Past this many different errors, a repeat is no longer told from a new one. */
const MAX_KNOWN = 5_000;
/** One line in so many, and one every so often, is still read, so that what is known stays up to date. */
const READ_EVERY = { lines: 200, ms: 500 };
/** What can make an error of a line in familiar words: a level, a place or a status. */
const MAY_DIFFER = pattern`${HAS_ALARM}|xception|\.[a-z]{1,9}[:(]\d|[ :=[]5\d\d\b|":[456]0\b`;

const keyOf = (text: string) => fingerprint(withoutVolatile(text));

/** Reading a line costs many times more than counting it. In a flood, lines worded like earlier ones are only counted. */
export class Flood {
  private streak = { length: 0, isOfErrors: false, wordings: new Set<number>(), known: new Set<string>() };
  private previous = { text: '', key: '' };
  private isSkipping = false;
  private lastRead = { linesAgo: 0, time: 0 };
  /** The errors that were only counted, as of the line in `through`. */
  private counted = { repeats: new Map<string, number>(), others: 0, through: 0 };

  /** Whether the line is a part of an error. `wording` is a hash of its plain words, and `read` is the slow way to tell. */
  judge(line: Line, wording: number, read: (line: Line) => boolean): boolean {
    const { streak, lastRead } = this;
    if (streak.length >= FLOOD.lines && this.skips(line, wording)) return streak.isOfErrors;
    const isOfErrors = read(line);
    if (line.text === '') return isOfErrors;
    if (isOfErrors !== streak.isOfErrors || line.time - lastRead.time > FLOOD.pauseMs)
      this.streak = { length: 0, isOfErrors, wordings: new Set(), known: new Set() };
    else if (
      ++streak.length >= FLOOD.lines &&
      !streak.wordings.has(wording) &&
      streak.wordings.size < MAX_KNOWN
    )
      if (isOfErrors || (wording !== 0 && !readSignal(parseLine(line).text))) streak.wordings.add(wording);
    this.lastRead = { linesAgo: 0, time: line.time };
    this.isSkipping = false;
    return isOfErrors;
  }

  private skips({ number, text, time, afterClear }: Line, wording: number): boolean {
    const { streak, counted, lastRead } = this;
    const isFamiliar =
      streak.wordings.has(wording) && !afterClear && (streak.isOfErrors || !MAY_DIFFER.test(text));
    if (text === '' || indentOf(text) > 0) return this.isSkipping && (isFamiliar || text === '');
    this.isSkipping =
      isFamiliar && ++lastRead.linesAgo < READ_EVERY.lines && time - lastRead.time < READ_EVERY.ms;
    if (!this.isSkipping || !streak.isOfErrors) return this.isSkipping;

    if (streak.known.size >= MAX_KNOWN) counted.others++;
    else {
      if (text !== this.previous.text) this.previous = { text, key: keyOf(text) };
      const { key } = this.previous;
      const isNew = !streak.known.has(key);
      streak.known.add(key);
      if (isNew) return false;
      tally(counted.repeats, key);
    }
    counted.through = number;
    return true;
  }

  /** The findings with what was only counted, unless a watcher has started over since. */
  addTo(findings: Findings): Findings {
    const { repeats, others, through } = this.counted;
    if (through <= findings.historyThrough || findings.errorCount === 0) return findings;
    const problems = findings.problems.map((problem) => {
      const stating = problem.quote.find(({ number }) => number === problem.lastLine);
      return { ...problem, count: problem.count + (repeats.get(keyOf(stating?.text ?? '')) ?? 0) };
    });
    return { ...findings, problems, errorCount: findings.errorCount + others };
  }
}
