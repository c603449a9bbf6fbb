import type { ProblemKind } from '../types.ts';

/** How to recognise the first line of a problem, and how far the problem reaches. */
export interface Rule {
  /**
   * Matched at the start of a parsed line's text, without flags. It may capture `severity`, `message`,
   * `file`, `line` and `column`. Without a severity it is an error, and a place is looked for in its other lines.
   */
  head: RegExp;
  /** Found somewhere in every line that `head` matches. Give one if `head` can read far into an ordinary line. */
  hint?: RegExp;
  /**
   * `echo` only repeats that something failed, as `make: *** Error 1` does.
   * `chatter` is output that looks like a problem and is none.
   */
  kind: ProblemKind | 'echo' | 'chatter';
  /** Marks the general rules that the reader treats in a way of their own. */
  form?: 'exception' | 'traceback' | 'log' | 'json';
  /** Takes every line up to the next failed test, the totals or a match of this; else only related lines. */
  until?: RegExp;
  /** Further lines that belong to it although they are not indented. */
  takes?: RegExp;
  /** Its file stands in a heading above; or its details follow the last line above that matches this. */
  above?: 'heading' | RegExp;
  /** The head is common in other text, so it counts only if a place or a failed assertion follows. */
  needsEvidence?: true;
  /** It counts only at the margin. */
  unindented?: true;
}

// The hints: quick tests that spare ordinary lines the rules that would search all through them.

/** Not the colon in a time, a URL or compact JSON. */
export const HAS_COLON = /:(?: |$)/;

/** It looks back from the colon, as trying every letter for a start is slow. */
export const HAS_POSITION = /:\[?\d(?<=[A-Za-z][\d+]{0,9}(?: \d{1,7})?:\[?\d)|\(\d+[,:)]|line \d/;

export const HAS_ALARM =
  /rror|ERR|atal|FATAL|FTL|arn|WARN|WRN|FAIL|Fail|SEVERE|[Cc]rit|CRIT|PANIC|panic|EMERG|emerg|ALERT|alert|[CRWEF]:/;
