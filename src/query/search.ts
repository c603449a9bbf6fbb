import { latestOf, type Run } from '../store/types.ts';
import { UserError } from '../support/errors.ts';
import { GuardedRegex } from '../support/guarded-regex.ts';
import { hiddenThrough } from './clear.ts';
import { type LevelFilter, type LevelledLine, reachesLevel } from './lines.ts';
import type { Project } from './project.ts';
import { readReader } from './reader.ts';
import { requireRun, requireTagged } from './select.ts';

export interface Search {
  reader: string;
  /** Plain text in any letter case, unless `regex`. Without it every line matches. */
  query?: string;
  regex?: boolean;
  level?: LevelFilter;
  tag?: string;
  run?: string;
  since?: number;
  /** Of the first run that is searched. */
  fromLine?: number;
  /** With this, only that run is searched. */
  toLine?: number;
  context?: number;
  /** Asked before each batch of lines, with where that starts. */
  shouldGoOn?(run: Run, line: number): boolean;
}

export interface FoundLine extends LevelledLine {
  run: Run;
  superseded: boolean;
  /** False for a line of context. */
  matched: boolean;
}

/** Masked lines: of each tag's latest run, newest first, then of superseded runs. Stop taking when you have enough. */
export async function* searchLines(project: Project, search: Search): AsyncIterable<FoundLine> {
  for (const { lines } of await searchEachRun(project, search)) {
    const wentOn = yield* lines;
    if (!wentOn) return;
  }
}

/** The same lines, in the order in which they were printed. Each run's lines keep their own order. */
export async function* searchLinesByTime(project: Project, search: Search): AsyncIterable<FoundLine> {
  const unopened = (await searchEachRun(project, search)).sort((a, b) => b.run.startedAt - a.run.startedAt);
  // The next line of each open run, earliest first. A run is opened once the merge reaches its start.
  const heads: { line: FoundLine; lines: AsyncGenerator<FoundLine, boolean> }[] = [];
  try {
    while (unopened.length + heads.length > 0) {
      const opens =
        (unopened.at(-1)?.run.startedAt ?? Number.POSITIVE_INFINITY) <=
        (heads[0]?.line.time ?? Number.POSITIVE_INFINITY);
      if (!opens && heads[0]) yield heads[0].line;
      const lines = (opens ? unopened.pop() : heads.shift())?.lines;
      const next = await lines?.next();
      if (!lines || !next || next.done) continue;
      const later = heads.findIndex(({ line }) => line.time > next.value.time);
      heads.splice(later < 0 ? heads.length : later, 0, { line: next.value, lines });
    }
  } finally {
    for (const { lines } of heads) await lines.return(false);
  }
}

/** A run is read only as its lines are taken. They end with false when `shouldGoOn` has said no. */
async function searchEachRun(project: Project, search: Search) {
  const { reader, since = 0, fromLine = 1, toLine = Number.POSITIVE_INFINITY, context = 0, level } = search;
  if (toLine < fromLine) throw new UserError(`The last line, ${toLine}, is before the first, ${fromLine}.`);
  const state = readReader(project, reader).value;
  const match = matcherFor(project, search);

  async function* linesOf(
    run: Run,
    superseded: boolean,
    skipped: number,
  ): AsyncGenerator<FoundLine, boolean> {
    const after = Math.max(hiddenThrough(run, state), skipped);
    if (after >= toLine) return true;
    const found = (line: LevelledLine, matched: boolean): FoundLine => {
      return { ...line, text: project.mask(line.text), run, superseded, matched };
    };
    const before: LevelledLine[] = [];
    let showThrough = 0;
    for await (const batch of project.linesOf(run, { after, levels: level !== undefined })) {
      if (search.shouldGoOn?.(run, batch[0]?.number ?? 1) === false) return false;
      const matches = match(batch.filter((line) => line.time >= since && reachesLevel(line, level)));
      for (const line of batch) {
        if (matches.has(line)) {
          for (const earlier of before.splice(0)) yield found(earlier, false);
          yield found(line, true);
          showThrough = line.number + context;
        } else if (line.number <= showThrough) yield found(line, false);
        else if (context > 0 && before.push(line) > context) before.shift();
        if (line.number >= toLine) return true;
      }
    }
    return true;
  }

  const runs = (await runsToSearch(project, search)).slice(0, search.toLine === undefined ? undefined : 1);
  return runs.map(({ run, superseded }, index) => ({
    run,
    lines: linesOf(run, superseded, index === 0 ? fromLine - 1 : 0),
  }));
}

/** Only what a masked line shows can match. Otherwise a caller could guess a secret letter by letter. */
export function matcherFor(project: Project, { query, regex }: Pick<Search, 'query' | 'regex'>) {
  const pattern = query && regex ? new GuardedRegex(query, 'i') : undefined;
  const text = query?.toLowerCase() ?? '';
  const matching = (lines: LevelledLine[], textOf: (line: LevelledLine) => string) =>
    pattern
      ? pattern.matches(lines.map(textOf)).flatMap((index) => lines[index] ?? [])
      : lines.filter((line) => textOf(line).toLowerCase().includes(text));
  return (lines: LevelledLine[]): Set<LevelledLine> => {
    if (!query) return new Set(lines);
    // Masking every line would be slow, so only those that match unmasked are tried.
    const candidates = matching(lines, (line) => line.text);
    return new Set(matching(candidates, (line) => project.mask(line.text)));
  };
}

async function runsToSearch(project: Project, { run: id, tag, since, query }: Search) {
  const all = await project.store.listRuns();
  const latest = new Set(latestOf(all));
  const chosen = id === undefined ? requireTagged(project, all, tag) : [requireRun(all, id)];
  const wantsHistory = id !== undefined || since !== undefined || Boolean(query);
  return chosen
    .filter((run) => (run.end?.time ?? Number.POSITIVE_INFINITY) >= (since ?? 0))
    .map((run) => ({ run, superseded: !latest.has(run) }))
    .filter(({ superseded }) => wantsHistory || !superseded)
    .reverse()
    .sort((a, b) => Number(a.superseded) - Number(b.superseded));
}
