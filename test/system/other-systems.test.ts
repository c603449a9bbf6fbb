import { expect, test } from 'vitest';
import { parseLsof, parseNetstat, parseProcNet } from '../../src/system/ports.ts';
import { parsePs } from '../../src/system/process-table.ts';
import { parsePsUsage, parseWindowsUsage } from '../../src/system/usage.ts';

test('the process table is read from ps where there is no /proc', () => {
  expect(parsePs('    1     0     1 Ss\n  412     1   412 Z\n  500   412   412 R+\n')).toEqual([
    { pid: 1, parent: 0, group: 1 },
    { pid: 500, parent: 412, group: 412 },
  ]);
});

test("listeners are read from macOS's netstat, and from Windows's in any language", () => {
  const macos =
    'tcp4  0  0  127.0.0.1.5173  *.*  LISTEN  131072 131072  500  0\ntcp4  0  0  127.0.0.1.5173  127.0.0.1.6001  ESTABLISHED\n';
  const windows =
    '  TCP  [::1]:3000  [::]:0  ABHÖREN  812\r\n  TCP  127.0.0.1:3000  127.0.0.1:6001  HERGESTELLT  812\r\n';
  expect(parseNetstat(macos)).toEqual([{ port: 5173, address: '127.0.0.1', id: '127.0.0.1' }]);
  expect(parseNetstat(windows)).toEqual([{ port: 3000, address: '::1', id: '812', pid: 812 }]);
});

test('on macOS, a listener that takes the address of another is told from it', () => {
  const lsof = (pid, device) =>
    `p${pid}\nf21\ntIPv6\nd${device}\nn*:3000\nf22\ntIPv4\nd0x9\nn127.0.0.1:9229\n`;
  const [before, after] = [parseLsof(lsof(500, '0x1a')), parseLsof(lsof(501, '0x2b'))];
  expect(before).toMatchObject([
    { port: 3000, address: '::1', pid: 500 },
    { port: 9229, address: '127.0.0.1', pid: 500 },
  ]);
  expect(after[0].id).not.toBe(before[0].id);
});

test.for([
  ['0100007F', '127.0.0.1'],
  ['00000000', '127.0.0.1'],
  ['00000000000000000000000000000000', '::1'],
  ['00000000000000000000000001000000', '::1'],
  ['0000000000000000FFFF00000200007F', '127.0.0.2'],
])("Linux's listener on %s is reached on %s", ([hex, address]) => {
  const row = `0: ${hex}:0BB8 00000000:0000 0A 00000000:00000000 00:00000000 00000000  1000  0 4711 1`;
  expect(parseProcNet(row)).toEqual([{ port: 3000, address, id: '4711' }]);
});

test('memory and CPU time are read from ps and from PowerShell', () => {
  expect(parsePsUsage('  7  1  7  2048  1:02,50\n')).toMatchObject([
    { pid: 7, cpuMs: 62_500, memoryBytes: 2 ** 21 },
  ]);
  expect(parseWindowsUsage('7 1 4096 20000000\r\n')).toMatchObject([
    { pid: 7, cpuMs: 2_000, memoryBytes: 4_096 },
  ]);
});
