// Compilers and shells on Windows, and old locales elsewhere, print in a code page instead of UTF-8.
import { TextDecoder } from 'node:util';

/** The decoder hands on a byte that is not UTF-8 as this plus the byte, which no real text holds. */
export const STRAY_BASE = 0xdc00;
export const STRAY_BYTE = /[\udc80-\udcff]/u;

/** The upper halves of code pages that `TextDecoder` lacks, or in some versions of Node reads as Latin-1. */
const TABLES: Record<string, string> = {
  'windows-1252': '€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ',
  cp850:
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\xad±‗¾¶§÷¸°¨·¹³²■\xa0',
};

/** Each encoding's everyday characters, as bytes. Where two fit equally well, the first wins. */
const ENCODINGS = Object.entries({
  'windows-1252':
    /(?<![\x80-\xff])(?:[\xc0-\xff]{1,2}|[\x91-\x93\xa0\xab\xb0\xbb]|[\x85\x94\x96\x97](?![a-z]))(?![\x80-\xff])/g,
  cp850: /(?<![\x80-\xff])[\x81-\x8e\x94\x97\x99\x9a\xa0-\xa4\xe1]{1,2}(?![\x80-\xff])/g,
  Shift_JIS: /[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]/g,
  'EUC-KR': /[\xb0-\xc8][\xa1-\xfe]/g,
  'windows-1251': /(?<![\x80-\xff])[\xc0-\xff][\xe0-\xff]*(?![\x80-\xff])/g,
  GBK: /[\xa1\xa3\xb0-\xd7][\xa1-\xfe]/g,
  'EUC-JP': /[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]/g,
  Big5: /[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]/g,
  IBM866: /(?<![\x80-\xff])[\x80-\xaf\xe0-\xf1][\xa0-\xaf\xe0-\xf1]*(?![\x80-\xff])/g,
});

/** Reads a line that holds stray bytes in the locale's encoding, or else in the one that fits the run best so far. */
export function readLegacy(text: string, before: number[]) {
  const bytes = text.replace(/[^\0-\x7f]/gu, (char) =>
    STRAY_BYTE.test(char)
      ? String.fromCharCode(char.charCodeAt(0) - STRAY_BASE)
      : Buffer.from(char).toString('latin1'),
  );
  const votes = ENCODINGS.map(
    ([, common], index) => (before[index] ?? 0) + highBytesIn(bytes) - highBytesIn(bytes.replace(common, '')),
  );
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  const charset = (LC_ALL || LC_CTYPE || LANG)?.split('.')[1] ?? '';
  const named = /^(?:utf|$)/i.test(charset) ? undefined : decoderFor(charset)?.encoding;
  const encoding = named ?? ENCODINGS[votes.indexOf(Math.max(...votes))]?.[0] ?? 'windows-1252';
  const decoded = TABLES[encoding] ? undefined : decoderFor(encoding)?.decode(Buffer.from(bytes, 'latin1'));
  return { text: decoded ?? readAsWestern(text, encoding), encoding, votes };
}

const highBytesIn = (bytes: string) => bytes.replace(/[\0-\x7f]+/g, '').length;

function decoderFor(encoding: string): TextDecoder | undefined {
  try {
    return new TextDecoder(encoding);
  } catch {
    return undefined;
  }
}

/** Replaces only the stray bytes, so what is UTF-8 in the same line stays right. */
function readAsWestern(text: string, encoding: string): string {
  return text.replace(/[\udc80-\udcff]/gu, (char) => {
    const byte = char.charCodeAt(0) - STRAY_BASE;
    return TABLES[encoding]?.[byte - 0x80] ?? String.fromCharCode(byte);
  });
}
