import { describe, expect, test } from 'vitest';
import { CrashPolicy } from '../../src/instance/processes/crash-policy.ts';
import { commandLineOf } from '../../src/instance/processes/scripts/command-line.ts';
import { packageManagerOf } from '../../src/instance/processes/scripts/package-manager.ts';
import { createScript } from '../../src/instance/processes/scripts/script.ts';
import { Alarm } from '../../src/instance/processes/usage-monitor.ts';
import { parsePs } from '../../src/support/process-table.ts';
import { sandbox } from '../support/fixtures.ts';

const CRASH = { reason: 'exited', exitCode: 1 };

test('crashes double the delay until it gives up, and a stable run starts afresh', () => {
  const policy = new CrashPolicy();
  const next = (uptimeMs = 0) => {
    const { action, delayMs } = policy.judge('on-failure', CRASH, uptimeMs);
    return delayMs ?? action;
  };
  expect([0, 0, 60_000, 0, 0, 0, 0, 0].map(next)).toEqual([
    250,
    500,
    250,
    500,
    1_000,
    2_000,
    4_000,
    'give up',
  ]);
  expect(policy.judge('on-failure', { reason: 'exited', exitCode: 0 }, 0).action).toBe('rest');
  expect(policy.judge('always', { reason: 'stopped' }, 0).action).toBe('rest');
});

test('use that hovers around a limit warns once', () => {
  const alarm = new Alarm(2);
  const readings = [101, 99, 101, 102, 99, 101, 101, 50, 101, 101];
  expect(readings.flatMap((value, index) => (alarm.goesOff(value, 100) ? index : []))).toEqual([3, 9]);
});

test.for([
  [{ 'package.json': { packageManager: 'yarn@4.1.0' }, 'package-lock.json': '' }, 'yarn'],
  [{ 'pnpm-lock.yaml': '', 'package-lock.json': '' }, 'pnpm'],
  [{ 'bun.lock': '', 'yarn.lock': '' }, 'bun'],
  [{}, 'npm'],
])('a workspace below %j uses %s', ([files, manager]) => {
  const folder = sandbox().project('shop', { ...files, 'ui/package.json': {} });
  expect(packageManagerOf(`${folder}/ui`)).toBe(manager);
});

describe("a caller's args", () => {
  const script = (command) => createScript({ name: 'web', source: 'Procfile', command, folder: '.' });

  test.for(['make;', 'make &&', 'make >', 'A=1', 'make # all'])('are refused after "%s"', (line) => {
    expect(() => commandLineOf(script(line), ['x'], 'linux')).toThrow('takes no args');
  });

  test('are quoted for cmd.exe, or refused where it cannot be done', () => {
    const { words } = commandLineOf(script('tool run'), ['a b', 'x&y', 'dir\\'], 'win32');
    expect(words.at(-1)).toBe('"tool run "a b" "x&y" "dir\\\\""');
    expect(() => commandLineOf(script('tool'), ['%PATH%'], 'win32')).toThrow('cannot hold');
  });
});

test('the process table is read from ps where there is no /proc', () => {
  expect(parsePs('    1     0     1 Ss\n  412     1   412 Z\n  500   412   412 R+\n')).toEqual([
    { pid: 1, parent: 0, group: 1 },
    { pid: 500, parent: 412, group: 412 },
  ]);
});
