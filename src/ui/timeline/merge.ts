// Finds rows in the merge of several sequences without ever building it, which a million rows would make slow.

/** Whole milliseconds that never go back. */
export interface Sequence {
  length: number;
  timeAt(position: number): number;
}

/** The first position below `length` that passes `test`, given that all later ones pass too. */
export function firstPassing(length: number, test: (position: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = Math.floor((low + high) / 2);
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

const countBefore = (sequence: Sequence, time: number) =>
  firstPassing(sequence.length, (position) => sequence.timeAt(position) >= time);

/** Where an item of `own` stands in the merge. Of equal times, that of the earlier sequence comes first. */
export function positionInMerge(
  sequences: Sequence[],
  own: Sequence,
  position: number,
  time: number,
): number {
  const rank = sequences.indexOf(own);
  return sequences.reduce(
    (total, other, index) =>
      total + (other === own ? position : countBefore(other, index < rank ? time + 1 : time)),
    0,
  );
}

/** `count` items of the merge, starting at `from`: each as its sequence and its position there. */
export function sliceOfMerge<S extends Sequence>(sequences: S[], from: number, count: number): [S, number][] {
  const filled = sequences.filter(({ length }) => length > 0);
  const latest = Math.max(0, ...filled.map((sequence) => sequence.timeAt(sequence.length - 1)));
  const totalBefore = (time: number) => filled.reduce((total, each) => total + countBefore(each, time), 0);
  const startTime = firstPassing(latest + 1, (time) => totalBefore(time + 1) > from);

  let ties = from - totalBefore(startTime);
  const cursors = filled.map((sequence) => {
    const before = countBefore(sequence, startTime);
    const skipped = Math.min(ties, countBefore(sequence, startTime + 1) - before);
    ties -= skipped;
    return { sequence, position: before + skipped };
  });

  const items: [S, number][] = [];
  const nextTime = ({ sequence, position }: (typeof cursors)[number]) => sequence.timeAt(position);
  while (items.length < count) {
    const open = cursors.filter(({ sequence, position }) => position < sequence.length);
    if (open.length === 0) break;
    const next = open.reduce((best, cursor) => (nextTime(cursor) < nextTime(best) ? cursor : best));
    items.push([next.sequence, next.position++]);
  }
  return items;
}
