import { createHash } from 'node:crypto';

/** One repeatable stream of choices for each seed and name. */
export function randomOf(seed: number, name: string) {
  let drawn = 0;
  const below = (limit: number) =>
    createHash('sha256').update(`${seed} ${name} ${drawn++}`).digest().readUInt32LE() % limit;
  return { below, pick: <T>(items: T[]): T | undefined => items[below(Math.max(items.length, 1))] };
}
