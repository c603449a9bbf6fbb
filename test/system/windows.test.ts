import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byEncoding } from '../../src/system/windows/console.ts';
import { descendantsOf, parseProcesses } from '../../src/system/windows/process-tree.ts';

async function writeInPieces(data: Buffer, size: number) {
  const written = { text: '', bytes: [] };
  const write = byEncoding(
    async (piece) => {
      written.text += piece.toString();
    },
    async (piece) => {
      written.bytes.push(...piece);
    },
  );
  for (let at = 0; at < data.length; at += size) await write(data.subarray(at, at + size));
  return written;
}

test('UTF-8 reaches the console as text, wherever it is cut', async () => {
  const property = fc.asyncProperty(
    fc.string({ unit: 'binary' }),
    fc.integer({ min: 1, max: 5 }),
    async (text, size) => {
      expect(await writeInPieces(Buffer.from(text), size)).toEqual({ text, bytes: [] });
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("output in the console's own code page stays bytes", async () => {
  const cafe = Buffer.from('caf\x82\r\n', 'latin1');
  expect(await writeInPieces(cafe, 64)).toEqual({ text: '', bytes: [...cafe] });
});

test.for([
  [
    'wmic',
    'CreationDate  ParentProcessId  ProcessId  \r\r\n20250102040405.678901+060  40  56  \r\r\n',
    1735787045678,
  ],
  ['PowerShell', '1735787045678 40 56\r\n', 1735787045678],
  ['wmic without times', 'ParentProcessIdProcessId\r\n40   56    \r\n', undefined],
])('reads the processes that %s lists', ([, output, startedAt]) => {
  expect(parseProcesses(output)).toEqual([{ pid: 56, parent: 40, startedAt }]);
});

test('a tree leaves out the children of an earlier owner of a pid', () => {
  const table = [
    { pid: 20, parent: 10, startedAt: 101 },
    { pid: 30, parent: 20, startedAt: 102 },
    { pid: 40, parent: 20, startedAt: 5 },
    { pid: 50, parent: 40, startedAt: 103 },
  ];
  expect(descendantsOf({ pid: 10, startedAt: 100 }, table)).toEqual([20, 30]);
});
