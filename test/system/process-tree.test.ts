import { describe, expect, test } from 'vitest';
import { createMark, MARK_VARIABLE, parsePs, treeOf } from '../../src/system/process-table.ts';
import { endProcessTree } from '../../src/system/process-tree.ts';
import { sharedSandbox } from '../support/fixtures.ts';
import { isAlive, onPosix } from '../support/processes.ts';
import { until } from '../support/until.ts';

const box = sharedSandbox();

/** Each script prints the pid of its most remote descendant, once that is set up. */
async function startTree(script: string, env = {}) {
  const root = box.spawn('sh', ['-c', script], { env });
  const descendant = Number(await until('a pid', () => root.stdout.match(/^\d+$/m)?.[0]));
  return { root, descendant };
}

const STUBBORN = `sh -c 'trap "" TERM; echo $$; exec sleep 60'`;
const NEW_SESSION = `perl -MPOSIX -e 'setsid; exec @ARGV'`;

describe.runIf(onPosix)('ending a tree', () => {
  test.each([
    ['ignores SIGTERM', `${STUBBORN} & wait`],
    ['has lost its parent', `(${STUBBORN} &); sleep 60`],
    ['has left the group', `${NEW_SESSION} ${STUBBORN} & wait`],
  ])('kills a grandchild that %s', async (_, script) => {
    const { root, descendant } = await startTree(script);
    expect(await endProcessTree(root.pid, { graceMs: 50 })).toEqual({ forced: true, survivors: [] });
    expect([root.pid, descendant].filter(isAlive)).toEqual([]);
  });

  test('finds a daemon by its mark, and spares one with another mark', async () => {
    const marks = [createMark(), createMark()];
    const [own, other] = await Promise.all(
      marks.map((mark) => startTree(`${NEW_SESSION} ${STUBBORN} &`, { [MARK_VARIABLE]: mark })),
    );
    box.defer(() => endProcessTree(other.descendant, { graceMs: 0 }));
    await until('the parent to exit', () => !isAlive(own.root.pid));
    await endProcessTree(own.root.pid, { graceMs: 50, mark: marks[0] });
    expect([own.descendant, other.descendant].map(isAlive)).toEqual([false, true]);
  });

  test('lets a suspended process clean up, with children of its own', async () => {
    const { root } = await startTree(`trap 'sleep 0.1 && echo saved; exit' TERM; echo $$; read line`);
    process.kill(root.pid, 'SIGSTOP');
    expect(await endProcessTree(root.pid, { graceMs: 20_000 })).toEqual({ forced: false, survivors: [] });
    expect((await root.exited).stdout).toContain('saved');
  });
});

test('a tree never grows from the ancestors of everything', () => {
  const table = parsePs('  1  0  1 Ss\n 20  1 20 S\n 21 20 21 R+\n 22  1 21 S\n 23 20 20 Z\n 30  1 30 S\n');
  expect(treeOf([20], table).map(({ pid }) => pid)).toEqual([20, 21, 22]);
  expect(treeOf([0, 1], table)).toEqual([]);
});
