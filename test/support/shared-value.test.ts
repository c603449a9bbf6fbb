import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SharedValue } from '../../src/support/shared-value.ts';
import { sandbox } from './fixtures.ts';

function counter() {
  const folder = join(sandbox().root, 'counter');
  return { folder, value: new SharedValue(folder, (value) => typeof value === 'number') };
}

test('of two that saw the same value, one replaces it', () => {
  const { value } = counter();
  const seen = value.read();
  expect([value.replace(seen, 1), value.replace(seen, 2), value.read().value]).toEqual([true, false, 1]);
});

test('a writer that slept through many updates does not win, and old files go', () => {
  const { folder, value } = counter();
  const seen = value.read();
  for (let round = 0; round < 30; round++) value.update((count = 0) => count + 1);
  expect([value.replace(seen, -1), value.read().value]).toEqual([false, 30]);
  expect(readdirSync(folder).length).toBeLessThan(10);
});

test('a file emptied by a power cut falls back to the one before', () => {
  const { folder, value } = counter();
  value.update(() => 5);
  writeFileSync(join(folder, '2.json'), '');
  expect(value.update((count) => count + 1)).toBe(6);
});
