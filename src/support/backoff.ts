/** The wait after `failures` failures in a row, from the first: it doubles each time, up to `longestMs`. */
export function backoffMs(failures: number, firstMs: number, longestMs = Number.POSITIVE_INFINITY): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs);
}
