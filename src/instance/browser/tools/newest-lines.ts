import { countFitting } from '../../../mcp/answer.ts';
import type { InstanceContext } from '../../context.ts';

const CLOSING_BYTES = 300;

/** As many of the newest items as the limit and the budget allow, oldest first, with a count of the others. */
export function newestLines<Item>(
  items: Item[],
  describe: (item: Item) => string,
  limit: number,
  { budget }: InstanceContext,
): string {
  const newest = items.slice(-limit).reverse().map(describe);
  const shown = newest.slice(0, Math.max(1, countFitting(newest, budget - CLOSING_BYTES))).reverse();
  const hidden = items.length - shown.length;
  const advice = shown.length < newest.length ? 'narrow the call with a filter' : 'raise limit, or filter';
  return [...(hidden > 0 ? [`… ${hidden} older not shown; ${advice}.`] : []), ...shown].join('\n');
}
