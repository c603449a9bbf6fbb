import { describe, expect, test } from 'vitest';
import { projectConfigSchema } from '../../../src/config/project-config.ts';
import { CrashPolicy } from '../../../src/instance/processes/crash-policy.ts';
import { commandLineOf } from '../../../src/instance/processes/scripts/command-line.ts';
import { declaredScripts } from '../../../src/instance/processes/scripts/declared.ts';
import { packageManagerOf } from '../../../src/instance/processes/scripts/package-manager.ts';
import { createScript } from '../../../src/instance/processes/scripts/script.ts';
import { Alarm } from '../../../src/instance/processes/usage-monitor.ts';
import { sandbox } from '../../support/fixtures.ts';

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

describe('files as people save them', () => {
  const declared = (files) =>
    declaredScripts(sandbox().project('shop', files), projectConfigSchema.parse({}));
  const TEXTS = { 'package.json': '{\r\n"scripts": { "größe": "x" }\r\n}', Procfile: 'web: echo größe\r\n' };
  const savedAs = (encode) =>
    Object.fromEntries(Object.entries(TEXTS).map(([name, text]) => [name, encode(text)]));

  test.for(['utf8', 'utf16le'])('are read in %s with a BOM and CRLF', async (encoding) => {
    expect(await declared(savedAs((text) => Buffer.from(`\uFEFF${text}`, encoding)))).toMatchObject({
      scripts: [{ name: 'web', command: 'echo größe' }, { name: 'größe' }],
      faults: [],
    });
  });

  test('in a legacy code page, or under a name that is nearly right, get the cause named', async () => {
    const { faults } = await declared({
      ...savedAs((text) => Buffer.from(text, 'latin1')),
      'Devtap.json': {},
    });
    expect(faults.join('\n')).toMatch(/Rename it to devtap\.jsonc.*Procfile:1: .*UTF-8/s);
  });
});
