import type { Block } from '../parse/block.ts';
import type { Finding } from '../parse/finding.ts';
import { isError } from '../state.ts';
import { detach, fingerprint, sortOf } from '../text.ts';
import type { Problem, Summary } from '../types.ts';
import { Overflow } from './overflow.ts';
import { identify, toProblem } from './problem.ts';
import type { Quoter } from './quoter.ts';
import { withoutRetellings } from './retellings.ts';

const MAX_PROBLEMS = { error: 300, warning: 200 };
/** Past the bound, there is still this much room for problems unlike any so far. */
const ROOM_FOR_NEW_SORTS = 100;

/** Never changed, only replaced, so that a fork shares it. */
interface Item {
  problem: Problem;
  lane: string;
  /** Shared by the findings of one rule of a linter or compiler. */
  sort: string;
}

/** A program's own lines have no lane, so that one is related to all. */
export const areRelated = (a: string, b: string) => a === b || a === '' || b === '';

/** The problems that hold now. Repeats are counted, not kept. */
export class Ledger {
  readonly #quoter: Quoter;
  #items = new Map<string, Item>();
  #sizes = { error: 0, warning: 0 };
  #sorts = new Set<string>();
  /** The runtime errors, oldest first, which give way when there is no room. */
  #evictable = new Map<string, Item>();
  #overflow = new Overflow();
  /** Kept in case what looked like a rebuild was only the next step of one build. */
  #retired: Item[] = [];

  constructor(quoter: Quoter) {
    this.#quoter = quoter;
  }

  add(finding: Finding, block: Block): void {
    const { lane, line } = block.first;
    const identity = identify(finding);
    const { id } = identity;
    const known = this.#items.get(id);
    if (known) {
      const { beforeReload: _, ...problem } = known.problem;
      const repeat = { count: problem.count + 1, lastLine: line.number, lastTime: line.time };
      this.#items.set(id, { ...known, problem: { ...problem, ...repeat } });
      return;
    }
    const sort = fingerprint(sortOf(finding.message));
    if (this.#makeRoom(finding, sort)) {
      this.#keep({ problem: toProblem(finding, block, identity, this.#quoter), lane: detach(lane), sort });
    } else this.#overflow.add(id, finding.severity);
  }

  inLane(lane: string): Problem[] {
    return [...this.#items.values()]
      .filter((item) => areRelated(item.lane, lane))
      .map((item) => item.problem);
  }

  /** Judges each problem of a lane anew: it is over, it predates a reload, or it holds as before. */
  review(lane: string, judge: (problem: Problem) => 'over' | 'dated' | 'holds'): void {
    const items = [...this.#items.values()];
    this.#reset();
    for (const item of items) {
      const verdict = areRelated(item.lane, lane) ? judge(item.problem) : 'holds';
      if (verdict === 'holds') this.#keep(item);
      else if (verdict === 'dated') this.#keep({ ...item, problem: { ...item.problem, beforeReload: true } });
      else if (this.#retired.length < MAX_PROBLEMS.error) this.#retired.push(item);
    }
    if (this.#items.size < items.length) this.#overflow = new Overflow();
  }

  get hasRetiredErrors(): boolean {
    return this.#retired.some(({ problem }) => isError(problem));
  }

  restore(): void {
    const items = [...this.#retired.splice(0), ...this.#items.values()];
    this.#reset();
    for (const { problem, ...item } of items) {
      const { beforeReload: _, ...restored } = problem;
      if (!this.#items.has(problem.id)) this.#keep({ ...item, problem: restored });
    }
  }

  describe(): Pick<Summary, 'problems' | 'errorCount' | 'warningCount'> {
    const problems = withoutRetellings(this.inLane('')).sort((a, b) => a.firstLine - b.firstLine);
    const errors = problems.filter(isError).length;
    return {
      problems,
      errorCount: errors + this.#overflow.counts.error,
      warningCount: problems.length - errors + this.#overflow.counts.warning,
    };
  }

  fork(): Ledger {
    const copy = new Ledger(this.#quoter);
    copy.#items = new Map(this.#items);
    copy.#sizes = { ...this.#sizes };
    copy.#sorts = new Set(this.#sorts);
    copy.#evictable = new Map(this.#evictable);
    copy.#overflow = this.#overflow.fork();
    copy.#retired = [...this.#retired];
    return copy;
  }

  /** A server's newest error matters more than its oldest, and a crash comes last. */
  #makeRoom({ severity, kind, lines }: Finding, sort: string): boolean {
    const isNewSort = !this.#sorts.has(sort);
    if (this.#sizes[severity] < MAX_PROBLEMS[severity] + (isNewSort ? ROOM_FOR_NEW_SORTS : 0)) return true;
    if (severity === 'warning' || (kind === 'runtime' && !isNewSort)) return false;
    for (const [id, item] of this.#evictable) {
      if (item.problem.lines.length > lines.length) continue;
      this.#evictable.delete(id);
      this.#items.delete(id);
      this.#sorts.delete(item.sort);
      this.#sizes.error--;
      this.#overflow.add(id, 'error');
      return true;
    }
    return false;
  }

  #keep(item: Item): void {
    this.#items.set(item.problem.id, item);
    this.#sizes[item.problem.severity]++;
    this.#sorts.add(item.sort);
    if (isError(item.problem) && item.problem.kind === 'runtime') this.#evictable.set(item.problem.id, item);
  }

  #reset(): void {
    this.#items = new Map();
    this.#sizes = { error: 0, warning: 0 };
    this.#sorts = new Set();
    this.#evictable = new Map();
  }
}
