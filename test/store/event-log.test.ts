import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { EventLog } from '../../src/store/event-log.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';

const event = (message) => ({ type: 'custom.x', severity: 'info', time: Date.now(), message });
const messagesOf = (log) => log.read().map(({ number, message }) => `${number} ${message}`);

let folder;
beforeEach(() => {
  const box = sandbox();
  useStoreOf(box);
  folder = join(box.data, 'projects', 'p', 'events');
});

test('a writer that is overtaken chooses again, knowing what the other wrote', () => {
  const [slow, quick] = [new EventLog('p'), new EventLog('p')];
  slow.append((recorded) => {
    if (recorded.length === 0) quick.append(() => [event('a'), event('b')]);
    return [event(`after ${recorded.length}`)];
  });
  expect(messagesOf(quick)).toEqual(['1 a', '2 b', '3 after 2']);
});

test('only the newest events stay, and the horizon says so', () => {
  const log = new EventLog('p', 3);
  for (const message of 'abc') log.append(() => [event(message)]);
  expect([log.read().length, log.horizon]).toEqual([3, 0]);
  for (const message of 'de') log.append(() => [event(message)]);
  expect(messagesOf(log)).toEqual(['3 c', '4 d', '5 e']);
  expect(log.horizon).toBeGreaterThan(0);
});

test('a torn batch costs only its own events', () => {
  new EventLog('p').append(() => [event('a')]);
  writeFileSync(join(folder, '2.json'), '{"vers');
  new EventLog('p').append(() => [event('c')]);
  expect(messagesOf(new EventLog('p'))).toEqual(['1 a', '3 c']);
});

test('old events expire, and numbers go on', () => {
  const log = new EventLog('p');
  for (const message of 'ab') log.append(() => [event(message)]);
  for (const name of ['1.json', '2.json']) utimesSync(join(folder, name), 1, 1);
  log.sweep();
  log.append(() => [event('c')]);
  expect(messagesOf(log)).toEqual(['2 b', '3 c']);
});
