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

/** The times of several works, taken in turns so that a busy spell hits all of them alike. */
export async function timesInTurns(rounds: number, ...works: (() => unknown)[]): Promise<number[][]> {
  const times = works.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of works.entries()) times[index].push(await timed(work));
  }
  return times;
}

export async function medianTimes(rounds: number, ...works: (() => unknown)[]): Promise<number[]> {
  return (await timesInTurns(rounds, ...works)).map(median);
}

/** Each start is held against Node's own in the same round, since a machine's speed changes from second to second. */
export function startFigure(work: string, starts: number[], nodeStarts: number[], target: number): Figure {
  const ratio = median(starts.map((time, round) => time / nodeStarts[round]));
  return {
    work,
    result: `${times(ratio, 1)} (${ms(median(starts))})`,
    baseline: `\`node -e 0\` ${ms(median(nodeStarts))}`,
    target: `≤ ${target}×`,
    met: ratio <= target,
  };
}

export const ms = (value: number) => `${value.toFixed(value < 10 ? 2 : 0)} ms`;

export const times = (value: number, baseline: number) => `${(value / baseline).toFixed(2)}×`;
