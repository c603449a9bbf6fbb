import { expect, test } from 'vitest';
import { cleanLines, repeated } from './support.ts';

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
  ['binary output', `${'\0\x01\x02\x03ELF\n'.repeat(50)}the end\n`, ['[binary output left out]', 'the end']],
])('reads %s as a person saw it', (_, output, lines) => {
  expect(cleanLines(output)).toEqual(lines);
});

test('cuts a 50 MB line with a note, and reads on', () => {
  const [long, next] = cleanLines(Buffer.alloc(50_000_000, 'x'), '\nnext\n');
  expect(long).toMatch(/^x{32768} … \[49967232 more characters cut\]$/);
  expect(next).toBe('next');
});
