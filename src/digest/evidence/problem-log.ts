import type { Line } from '../../support/run.ts';
import { withoutDuplicates } from '../parse/duplicates.ts';
import type { ParsedLine } from '../parse/line.ts';
import { withRepeat } from '../parse/problem.ts';
import { fingerprint, sortOf } from '../text.ts';
import type { Evidence, Findings, Problem, TrackedProblem } from '../types.ts';
import { isError } from '../types.ts';
import { covers, isSameProgram } from './scope.ts';
import { isSameTest } from './test-run.ts';

const MAX_OPEN = { error: 300, warning: 200 };
/** Past that bound, there is still this much room for problems unlike any so far. */
const ROOM_FOR_NEW_SORTS = 100;
/** Past this many problems without room, a repeat can no longer be told from a new one, and counts as one. */
const MAX_COUNTED_IDS = 2_000;
const MAX_FIXED = 300;
const MAX_EVIDENCE = 100;

type Facts = Pick<TrackedProblem, 'stage' | 'seenAt'>;

/** A run's open problems, those that evidence has retired, and that evidence. Repeats are counted, not kept. */
export class ProblemLog {
  readonly open = new Map<string, TrackedProblem>();
  private readonly fixed = new Map<string, TrackedProblem>();
  /** The latest of each scope and subject, oldest first. */
  private readonly evidence = new Map<string, Evidence>();
  private sizes = { error: 0, warning: 0 };
  private sorts = new Set<string>();
  private unlisted = { error: 0, warning: 0, ids: new Set<string>() };

  /** Undefined when there is no room for it. A repeat keeps what was learned of it before. */
  add(found: Problem, facts: Facts): TrackedProblem | undefined {
    const known = this.open.get(found.id) ?? this.fixed.get(found.id);
    if (!this.open.has(found.id) && !this.makeRoom(found)) return undefined;
    const { stage, triggers, isStandIn } = known ?? { ...facts, triggers: [], isStandIn: undefined };
    const printed = known && !known.fixedBy ? withRepeat(known, found) : found;
    const problem = { ...printed, stage, triggers, isStandIn, seenAt: facts.seenAt };
    this.fixed.delete(found.id);
    this.open.set(found.id, problem);
    return problem;
  }

  /** For a failure of which no error was printed: the line that tells of it stands in. */
  addStandIn({ line, label }: ParsedLine, subject: string, message: string, facts: Facts) {
    const problem = this.add(standIn({ subject, message, label, time: line.time, line }), facts);
    return problem && Object.assign(problem, { isStandIn: true });
  }

  of(label: string): TrackedProblem[] {
    return [...this.open.values()].filter((problem) => isSameProgram(problem.label, label));
  }

  /** Retires what the evidence covers and was printed before `line`. */
  apply(evidence: Evidence, line: number, problems = this.of(evidence.label)): void {
    for (const problem of problems) {
      if (problem.lastLine >= line || !covers(evidence, problem)) continue;
      this.remove(problem);
      this.fixed.set(problem.id, { ...problem, fixedBy: evidence });
      if (this.unlisted.ids.size > 0) this.unlisted = { error: 0, warning: 0, ids: new Set() };
    }
    dropOldest(this.fixed, MAX_FIXED);
  }

  /** Keeps evidence for the problems of other runs, and to tell which edits a run has seen. */
  keep(evidence: Evidence): void {
    const key = `${evidence.scope} ${evidence.label} ${evidence.names ?? evidence.isVague}`;
    this.evidence.delete(key);
    this.evidence.set(key, evidence);
    if (this.evidence.size <= MAX_EVIDENCE) return;
    // A busy server's requests must not push out its one verdict.
    for (const [oldest, { names }] of this.evidence) if (names && this.evidence.delete(oldest)) break;
  }

  remove({ id, severity, message }: TrackedProblem): void {
    if (!this.open.delete(id)) return;
    this.sizes[severity]--;
    this.sorts.delete(sortOf(message));
  }

  /** Takes back all that was retired. */
  reopen(): void {
    for (const [id, { fixedBy: _, ...problem }] of this.fixed) this.open.set(id, problem);
    this.fixed.clear();
    this.evidence.clear();
  }

  describe(): Pick<Findings, 'problems' | 'fixed' | 'evidence' | 'errorCount' | 'warningCount'> {
    const open = [...this.open.values()];
    const kept = new Set(withoutDuplicates(open));
    const problems = open.filter((problem) => kept.has(problem)).sort((a, b) => a.firstLine - b.firstLine);
    for (const copy of open) if (!kept.has(copy)) addCopy(problems, copy);
    const errors = problems.filter(isError).length;
    return {
      problems,
      fixed: [...this.fixed.values()]
        .filter(isError)
        .map((problem) => ({ ...problem, lines: problem.lines.slice(0, 3), quote: [] })),
      evidence: [...this.evidence.values()],
      errorCount: errors + this.unlisted.error,
      warningCount: problems.length - errors + this.unlisted.warning,
    };
  }

  /** A server's newest error matters more than its oldest, and a crash comes last. */
  private makeRoom({ id, severity, kind, message, lines }: Problem): boolean {
    const sort = sortOf(message);
    const isNewSort = !this.sorts.has(sort);
    if (this.sizes[severity] >= MAX_OPEN[severity] + (isNewSort ? ROOM_FOR_NEW_SORTS : 0)) {
      const oldest =
        severity === 'error' && isNewSort
          ? this.oldestLogged(kind === 'runtime' ? lines.length : Infinity)
          : undefined;
      this.count(oldest?.id ?? id, severity);
      if (!oldest) return false;
      this.remove(oldest);
    }
    this.sizes[severity]++;
    this.sorts.add(sort);
    return true;
  }

  private oldestLogged(maxLines: number): TrackedProblem | undefined {
    for (const problem of this.open.values()) {
      if (problem.kind === 'runtime' && isError(problem) && problem.lines.length <= maxLines) return problem;
    }
    return undefined;
  }

  private count(id: string, severity: Problem['severity']): void {
    if (this.unlisted.ids.has(id)) return;
    if (this.unlisted.ids.size < MAX_COUNTED_IDS) this.unlisted.ids.add(id);
    this.unlisted[severity]++;
  }
}

/** A short copy of a problem still shows that it was seen again, and what set it off. */
function addCopy(problems: TrackedProblem[], copy: TrackedProblem): void {
  const original = problems.find((other) =>
    copy.test ? isSameTest(copy, other) : copy.line && copy.line === other.line,
  );
  if (!original) return;
  if (copy.seenAt > original.seenAt)
    Object.assign(original, { seenAt: copy.seenAt, restartedAt: copy.restartedAt });
  original.triggers = [...new Set([...original.triggers, ...copy.triggers])];
  original.ranges = [...original.ranges, ...copy.ranges].sort((a, b) => a.from - b.from);
}

export function dropOldest(map: Map<string, unknown>, size: number): void {
  for (const key of map.keys()) if (map.size <= size || !map.delete(key)) break;
}

/** A problem that no rule found. Without `line`, it is in none of the run's lines. */
export function standIn(facts: {
  subject: string;
  message: string;
  label: string;
  time: number;
  line?: Line;
}): Problem {
  const { subject, message, label, time, line } = facts;
  const [id, number] = [fingerprint(`${label} ${subject}`), line?.number ?? 0];
  const quote = line ? [{ number, text: line.text, role: 'core' as const }] : [];
  return {
    ...{ id, gist: id, severity: 'error', kind: 'runtime', message, label, count: 1, quote },
    ...{ lines: quote.map(({ text }) => text), ranges: quote.map(() => ({ from: number, to: number })) },
    ...{ firstLine: number, lastLine: number, firstTime: time, lastTime: time },
  };
}
