import type { Problem } from '../types.ts';

/** Past this many, a repeat can no longer be told from a new problem, and counts as one. */
const MAX_REMEMBERED_IDS = 50_000;

/** Counts the distinct problems for which the ledger has no room. */
export class Overflow {
  counts = { error: 0, warning: 0 };
  private ids = new Set<string>();

  add(id: string, severity: Problem['severity']): void {
    if (this.ids.has(id)) return;
    if (this.ids.size < MAX_REMEMBERED_IDS) this.ids.add(id);
    this.counts[severity]++;
  }
}
