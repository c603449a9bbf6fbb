/** One measured figure beside its baseline from the same run. */
export interface Figure {
  work: string;
  result: string;
  baseline: string;
  target: string;
  met: boolean;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Median times of several works, taken in turns so that a busy spell hits all of them alike. */
export async function medianTimes(rounds: number, ...works: (() => unknown)[]): Promise<number[]> {
  const times = works.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of works.entries()) times[index].push(await timed(work));
  }
  return times.map(median);
}

export const ms = (value: number) => `${value.toFixed(value < 10 ? 2 : 0)} ms`;

export const times = (value: number, baseline: number) => `${(value / baseline).toFixed(2)}×`;
