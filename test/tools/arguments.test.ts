import { expect, test } from 'vitest';
import * as z from 'zod';
import { inputSchemaOf, parseArguments } from '../../src/mcp/arguments.ts';
import { parseSince } from '../../src/support/time.ts';
import { levelArgument, sinceArgument, tagArgument } from '../../src/tools/arguments.ts';

const SHAPE = {
  tag: tagArgument,
  level: levelArgument,
  since: sinceArgument,
  full_page: z.boolean().optional(),
  format: z.enum(['png', 'jpeg']).optional(),
  limit: z.int().optional(),
  args: z.array(z.string()).optional(),
};

test.each([
  [{ fullPage: 'true' }, { full_page: true }],
  [{ processId: 'web', tag: null }, { tag: 'web' }],
  [{ level: 'WARN' }, { level: 'warning' }],
  [{ level: 'all' }, {}],
  [{ levels: ['error', 'Warn'] }, { level: ['error', 'warning'] }],
  [{ level: 'error, warn' }, { level: ['error', 'warning'] }],
  [{ level: '["log"]' }, { level: ['info'] }],
  [{ since: 1_800_000_000_000 }, { since: '1800000000000' }],
  [
    { format: ['JPG'], tail: '20' },
    { format: 'jpeg', limit: 20 },
  ],
  [{ args: 'a,b' }, { args: ['a,b'] }],
])('%j means %j', (given, meant) => {
  expect(parseArguments(SHAPE, given)).toEqual(meant);
});

test("a tool's own argument is never taken for another's name", () => {
  const shape = { name: z.string(), tag: tagArgument };
  expect(parseArguments(shape, { tag: 'a', name: 'b' })).toEqual({ tag: 'a', name: 'b' });
  expect(parseArguments(shape, { process_name: 'b' })).toEqual({ name: 'b' });
});

test.each([
  [{ level: 'loud' }, 'error, warning, info, debug'],
  [{ tag: 'a', processId: 'b' }, '"tag" is given twice'],
  [{ limit: 'many' }, 'limit: '],
  [{ fulPage: true }, 'Did you mean "full_page"?'],
])('%j is refused', (given, advice) => {
  expect(() => parseArguments(SHAPE, given)).toThrow(advice);
});

test('the other spellings are not listed', () => {
  expect(inputSchemaOf(SHAPE).properties.level).toEqual({
    type: 'string',
    enum: ['error', 'warning', 'info', 'debug'],
    description: 'This level and graver.',
  });
});

test('since is a duration, a date or a time since the epoch, but no bare small number', () => {
  const now = 1_800_000_000_000;
  const forms = ['2m', '2 minutes ago', '1799999880000', '1799999880', new Date(now - 120_000).toISOString()];
  expect(forms.map((text) => now - parseSince(text, now))).toEqual(forms.map(() => 120_000));
  expect(() => parseSince('30')).toThrow('not a time');
});
