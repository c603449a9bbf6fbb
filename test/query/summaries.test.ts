import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Summaries } from '../../src/query/summaries.ts';
import { createMask } from '../../src/support/mask.ts';

/** One running run. Each `scan` is that of a new process, and says from which chunks it read. */
function setUp(chunks: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'devtap-scan-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'scan');
  const scan = async (size: number, patterns: string[] = []) => {
    const read = [];
    async function* readChunks(_run, from) {
      for (let next = from + 1; next <= size; next++) {
        read.push(next);
        yield { stream: 'stdout', time: 0, data: Buffer.from(chunks[next - 1]), next };
      }
    }
    const project = { store: { readChunks }, cachePathOf: () => path };
    const summaries = new Summaries(project as never, {
      mask: createMask(patterns),
      patterns: patterns.join(),
    });
    const { problems } = await summaries.of({ id: 'run', kind: 'command', size } as never);
    return { read, problems };
  };
  return { path, scan };
}

const CHUNKS = ['TypeError: no cart\n    at f (sr', 'c/a.js:3:1)\n'];

test('another process goes on where the last one stopped, even in the middle of a line', async () => {
  const { scan } = setUp(CHUNKS);
  await scan(1);
  expect(await scan(2)).toMatchObject({ read: [2], problems: [{ file: 'src/a.js', line: 3 }] });
  expect((await scan(2)).read).toEqual([]);
});

test('a saved scan is not used if it is damaged, or was masked with other patterns', async () => {
  const { path, scan } = setUp(CHUNKS);
  await scan(2);
  writeFileSync(path, readFileSync(path).subarray(0, -9));
  expect(await scan(2)).toMatchObject({ read: [1, 2], problems: [{ line: 3 }] });
  expect(await scan(2, ['cart'])).toMatchObject({
    read: [1, 2],
    problems: [{ message: 'TypeError: no [redacted]' }],
  });
});
