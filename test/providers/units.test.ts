import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { diskSection, nearLimit } from '../../src/cli/status/limits.ts';
import { parseExact } from '../../src/mcp/exact-json.ts';
import { Circuit } from '../../src/providers/circuit.ts';
import { paramHeaders } from '../../src/providers/connection/param-headers.ts';
import { assignNames } from '../../src/providers/names.ts';
import { Provider } from '../../src/providers/provider.ts';
import { schemaFault } from '../../src/providers/schema-check.ts';

vi.mock('../../src/store/file/faults.ts', () => ({ freeBytes: () => 10 * 2 ** 20 }));

test('any names become distinct legal ones', () => {
  const text = fc.oneof(
    fc.constantFrom('', 'a', 'a_b', 'a.b', 'proxy'),
    fc.string({ unit: 'binary', maxLength: 120, size: 'max' }),
  );
  const requests = fc.array(fc.record({ server: text, prefix: text, name: text }));
  const property = fc.property(requests, (all) => {
    const names = [...assignNames(all, (name) => name === 'proxy').keys()];
    expect(names).toHaveLength(all.length);
    for (const name of names) expect(name).toMatch(/^(?!proxy$)[\w-]{1,50}$/);
  });
  fc.assert(property, { seed: 1 });
});

test("a name does not depend on the order of a server's tools", () => {
  const requests = ['a.b', 'a_b', 'a b'].map((name) => ({ server: 's', prefix: 's', name }));
  expect(assignNames(requests.toReversed(), () => false)).toEqual(assignNames(requests, () => false));
});

test.each([
  [{ properties: { $ref: { type: 'string' }, type: { const: { $ref: '#/data' } } } }, undefined],
  [
    {
      $defs: { 'a/b': {}, c: { $anchor: 'c' } },
      anyOf: [{ $ref: '#/$defs/a~1b' }, { $ref: '#c' }, { $ref: '#' }],
    },
    undefined,
  ],
  [{ items: [{ $ref: '#/definitions/gone' }] }, 'leads nowhere'],
  [{ $ref: 'https://example.com/schema' }, 'leads nowhere'],
  [{ properties: { a: { type: 'str' } } }, 'no JSON Schema type'],
  [{ properties: { a: { pattern: '(' } } }, '"pattern" is malformed'],
  [{ properties: { a: { required: true } } }, '"required" is malformed'],
])('the output schema %j: %s', (schema, fault) => {
  expect(schemaFault(schema, { compiled: true })).toEqual(fault && expect.stringContaining(fault));
});

test('an open circuit lets one call try after its pause, and closes when that works', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const circuit = new Circuit();
  for (let count = 0; count < 5; count++) circuit.failed('it timed out');
  expect(circuit.admits()).toBe(false);
  vi.advanceTimersByTime(30_000);
  expect([circuit.admits(), circuit.admits()]).toEqual([true, false]);
  circuit.close();
  expect(circuit.admits()).toBe(true);
});

test("notifications are allowed from the hub's first second on, and a flood is counted", () => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(500);
  onTestFinished(() => now.mockRestore());
  const provider = new Provider({ transports: [] }, {});
  const allowed = Array.from({ length: 2_500 }, () => provider.mayNotify()).filter(Boolean);
  expect([allowed.length, provider.counts.dropped]).toEqual([2_000, 500]);
  now.mockReturnValue(1_500);
  expect(provider.mayNotify()).toBe(true);
});

test('status warns near a limit and on a low disk', () => {
  const gauges = [
    { name: 'tabs', value: 80, limit: 100 },
    { name: 'calls', value: 79, limit: 100 },
    { name: 'drops', value: 9 },
  ];
  expect(nearLimit('shop', gauges)).toEqual(['shop is near a limit: tabs 80 of 100']);
  expect(diskSection().warnings).toEqual([expect.stringContaining('only 10 MB is free')]);
});

test('a 64-bit argument has the same digits in its header as in the body', () => {
  const schema = { properties: { row: { 'x-mcp-header': 'Row' } } };
  expect(paramHeaders(schema, parseExact('{"row":9007199254740993}'))).toEqual({
    'Mcp-Param-Row': '9007199254740993',
  });
});
