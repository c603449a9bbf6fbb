import { withoutDuplicates } from '../parse/duplicates.ts';
import { withRepeat } from '../parse/problem.ts';
import { isError } from '../state.ts';
import { fingerprint, sortOf } from '../text.ts';
import type { Problem, Summary } from '../types.ts';
import { Overflow } from './overflow.ts';

const MAX_PROBLEMS = { error: 300, warning: 200 };
/** Past the bound, there is still this much room for problems unlike any so far. */
const ROOM_FOR_NEW_SORTS = 100;

/** Never changed, only replaced, so that a fork shares it. */
interface Item {
  problem: Problem;
  label: string;
  /** Shared by the findings of one rule of a linter or compiler. */
  sort: string;
}

/** A program's own lines have no label, so that one is related to all. */
export const areRelated = (a: string, b: string) => a === b || a === '' || b === '';

/** The problems that hold now. Repeats are counted, not kept. */
export class Ledger {
  private items = new Map<string, Item>();
  private sizes = { error: 0, warning: 0 };
  private sorts = new Set<string>();
  /** The runtime errors, oldest first, which give way when there is no room. */
  private evictable = new Map<string, Item>();
  private overflow = new Overflow();
  /** Kept in case what looked like a rebuild was only the next step of one build. */
  private retired: Item[] = [];

  add(problem: Problem): void {
    const known = this.items.get(problem.id);
    if (known) {
      this.items.set(problem.id, { ...known, problem: withRepeat(known.problem, problem) });
      return;
    }
    const sort = fingerprint(sortOf(problem.message));
    if (this.makeRoom(problem, sort)) this.keep({ problem, label: problem.label, sort });
    else this.overflow.add(problem.id, problem.severity);
  }

  withLabel(label: string): Problem[] {
    return [...this.items.values()]
      .filter((item) => areRelated(item.label, label))
      .map((item) => item.problem);
  }

  /** Judges each problem of a label anew: it is over, it predates a reload, or it holds as before. */
  review(label: string, judge: (problem: Problem) => 'over' | 'dated' | 'holds'): void {
    const items = [...this.items.values()];
    this.reset();
    for (const item of items) {
      const verdict = areRelated(item.label, label) ? judge(item.problem) : 'holds';
      if (verdict === 'holds') this.keep(item);
      else if (verdict === 'dated') this.keep({ ...item, problem: { ...item.problem, beforeReload: true } });
      else if (this.retired.length < MAX_PROBLEMS.error) this.retired.push(item);
    }
    if (this.items.size < items.length) this.overflow = new Overflow();
  }

  get hasRetiredErrors(): boolean {
    return this.retired.some(({ problem }) => isError(problem));
  }

  restore(): void {
    const items = [...this.retired.splice(0), ...this.items.values()];
    this.reset();
    for (const { problem, ...item } of items) {
      const { beforeReload: _, ...restored } = problem;
      if (!this.items.has(problem.id)) this.keep({ ...item, problem: restored });
    }
  }

  describe(): Pick<Summary, 'problems' | 'errorCount' | 'warningCount'> {
    const problems = withoutDuplicates(this.withLabel('')).sort((a, b) => a.firstLine - b.firstLine);
    const errors = problems.filter(isError).length;
    return {
      problems,
      errorCount: errors + this.overflow.counts.error,
      warningCount: problems.length - errors + this.overflow.counts.warning,
    };
  }

  /** A server's newest error matters more than its oldest, and a crash comes last. */
  private makeRoom({ severity, kind, lines }: Problem, sort: string): boolean {
    const isNewSort = !this.sorts.has(sort);
    if (this.sizes[severity] < MAX_PROBLEMS[severity] + (isNewSort ? ROOM_FOR_NEW_SORTS : 0)) return true;
    if (severity === 'warning' || (kind === 'runtime' && !isNewSort)) return false;
    for (const [id, item] of this.evictable) {
      if (item.problem.lines.length > lines.length) continue;
      this.evictable.delete(id);
      this.items.delete(id);
      this.sorts.delete(item.sort);
      this.sizes.error--;
      this.overflow.add(id, 'error');
      return true;
    }
    return false;
  }

  private keep(item: Item): void {
    this.items.set(item.problem.id, item);
    this.sizes[item.problem.severity]++;
    this.sorts.add(item.sort);
    if (isError(item.problem) && item.problem.kind === 'runtime') this.evictable.set(item.problem.id, item);
  }

  private reset(): void {
    this.items = new Map();
    this.sizes = { error: 0, warning: 0 };
    this.sorts = new Set();
    this.evictable = new Map();
  }
}
