/** ` Did you mean "x"?` for the known word nearest to a mistyped one, or nothing. */
export function didYouMean(typed: string, known: Iterable<string>): string {
  const word = typed.toLowerCase().slice(0, 100);
  let nearest: string | undefined;
  let best = Math.max(2, Math.floor(word.length / 4)) + 1;
  for (const candidate of known) {
    const distance = editDistance(word, candidate.toLowerCase());
    if (distance < best && distance <= word.length / 2) [nearest, best] = [candidate, distance];
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}

/** Two swapped neighbours count as one slip. */
function editDistance(a: string, b: string): number {
  let earlier: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (previous[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? (earlier[j - 1] ?? 0) + 1 : replace;
      row.push(Math.min(replace, swap, (previous[j + 1] ?? 0) + 1, (row[j] ?? 0) + 1));
    }
    [earlier, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}
