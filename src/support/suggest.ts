import editDistance from 'damerau-levenshtein';

const MAX_CHARS = 100;

/** ` Did you mean "x"?` for the known word nearest to a mistyped one, or nothing. */
export function didYouMean(typed: string, known: Iterable<string>): string {
  const word = typed.toLowerCase().slice(0, MAX_CHARS);
  let nearest: string | undefined;
  let best = Math.max(2, Math.floor(word.length / 4)) + 1;
  for (const candidate of known) {
    const distance = editDistance(word, candidate.toLowerCase().slice(0, MAX_CHARS)).steps;
    if (distance < best && distance <= word.length / 2) [nearest, best] = [candidate, distance];
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
