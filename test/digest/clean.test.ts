import { expect, test } from 'vitest';
import { cleanLines, repeated, TestRun } from './support.ts';

const utf16 = Buffer.from('\ufeffgrüß\r\ndich\r\n', 'utf16le');

test.each([
  ['colours', '\x1b[1;31merror\x1b[0m: x\n', ['error: x']],
  ['titles and links', '\x1b]0;make\x07\x1b]8;;file:///a.c\x1b\\a.c\x1b]8;;\x1b\\\n', ['a.c']],
  ['CRLF and a BOM', '\ufeffone\r\ntwo\r\n', ['one', 'two']],
  ['a progress bar', `${repeated(1_000, (n) => `${n} of 1000\r`).join('')}done\r\nnext\n`, ['done', 'next']],
  ['a redrawn block', '\x1b[?25la 1\nb 1\n\x1b[2A\x1b[Ja 2\nb 2\n', ['a 2', 'b 2']],
  ['backspaces', 'wait |\b/\bok\n', ['wait ok']],
  ['a cleared screen', 'old\n\x1b[2J\x1b[Hnew\n', ['old', 'new']],
  ['a title that is never closed', '\x1b]0;make\nerror\n', ['', 'error']],
  ['UTF-16', utf16, ['grüß', 'dich']],
  ['big-endian UTF-16', Buffer.from(utf16).swap16(), ['grüß', 'dich']],
  ['UTF-16 without its mark', Buffer.from('error one\nerror two\n', 'utf16le'), ['error one', 'error two']],
  ['invalid bytes', Buffer.from('caf\xe9 \x93x\x94\n', 'latin1'), ['café “x”']],
  [
    "a redraw behind a runner's label",
    'a:test: \x1b[?2026h1 of 2\nb:dev: error\na:test: \x1b[K\x1b[1A\x1b[Kdone\n',
    ['b:dev: error', 'a:test: done'],
  ],
  ['a clear behind a label', '[api] \x1bcRestarting\n', ['[api] Restarting']],
  [
    'a full screen',
    '\x1b[?1049h\x1b[1;1HTasks\x1b[2;1Hweb\x1b[2;7Hbuilding\x1b[1;7Hall\x1b[2;7Hok\x1b[K\x1b[?1049lbye\n',
    ['Tasks all', 'web   ok', 'bye'],
  ],
  ['binary output', `${'\0\x01\x02\x03ELF\n'.repeat(50)}the end\n`, ['[binary output left out]', 'the end']],
])('reads %s as a person saw it', (_, output, lines) => {
  expect(cleanLines(output)).toEqual(lines);
});

test('cuts a 50 MB line with a note, and reads on', () => {
  const [long, next] = cleanLines(Buffer.alloc(50_000_000, 'x'), '\nnext\n');
  expect(long).toMatch(/^x{32768} … \[49967232 more characters cut\]$/);
  expect(next).toBe('next');
});

test.each([
  ['Shift_JIS', '92e88b6082b382ea82c482a282c882a28eaf95ca8e7182c582b78142', '定義されていない識別子です。'],
  ['GBK', 'ceb4c9f9c3f7b5c4b1eacab6b7fb', '未声明的标识符'],
  ['Big5', 'a5bcabc5a769aabac3d1a74fb6b5', '未宣告的識別項'],
  ['EUC-KR', 'bcb1bef0b5c7c1f620becac0ba20bdc4bab0c0dac0d4b4cfb4d92e', '선언되지 않은 식별자입니다.'],
  ['EUC-JP', 'c0ebb8c0a4b5a4eca4c6a4a4a4dea4bba4f3', '宣言されていません'],
  ['windows-1251', 'ede5eee1faffe2ebe5ededfbe920e8e4e5edf2e8f4e8eae0f2eef0', 'необъявленный идентификатор'],
  ['IBM866', 'ada5aea1eaefa2aba5adadeba920a8a4a5ade2a8e4a8aaa0e2aee0', 'необъявленный идентификатор'],
  [
    'cp850',
    '756e67816c74696765722042657a656963686e65722066817220477294e165',
    'ungültiger Bezeichner für Größe',
  ],
  ['windows-1252', '6964656e74696669636174657572206e6f6e2064e9636c6172e9', 'identificateur non déclaré'],
])('reads a compiler that prints %s, and names the encoding', (encoding, hex, text) => {
  const run = new TestRun().write('a.c(3): error C2065: ').write(Buffer.from(hex, 'hex')).write('\r\n');
  expect(run.exit(1).drain()).toContain(`taken to be ${encoding}.\na.c(3): error C2065: ${text}`);
});

test('says what a full-screen program is, and how to get plain output', () => {
  const run = new TestRun().print('> turbo dev').write('\x1b[?1049h\x1b[1;1Hweb#dev');
  expect(run.drain()).toMatch(/full-screen program.*--ui=stream/);
});
