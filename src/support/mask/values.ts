// What a value looks like, whatever it is called. Each test is for a bounded piece of text.

import { pattern } from '../pattern.ts';

export const MASKED = '[redacted]';

/** Stands for a value, or for the lack of one. */
const PLACEHOLDER = pattern`^(?:
  \/\^|%[a-z_.]+[(%]|true\]|\$\$?\{|\$\(|\{\{|#\{|#Fun|<%|PASSWORD$|\[(?:object |[a-zA-Z][a-zA-Z_ -]*(?:[\](:]|$))|\([a-z ]+\)?$|\W*(?:[rR]edacted|REDACTED|DATA\+OMITTED)|@[A-Za-z.]{8,}\(|[A-Za-z.]+\([A-Za-z_'"]{4}.*\)$
  |[a-zA-Z_-]+(?:\.\.\.|…|[xX*]{4,})$
  |(?:\$\$?(?:env:)?(?:[A-Z_][A-Z\d_]*|[a-z_][a-zA-Z_]*|\d)|%\w+%|%(?:\(\w+\))?[-+#]?[a-z]|\{[a-zA-Z_.]*(?:![rs])?(?:\}|$)|<[a-zA-Z][a-zA-Z_ -]*>?)(?:$|[\s/\\:&,;]|->|@\w+\.)
  |[^\p{L}\p{N}]*$|[xX*•.]+$|(?:[a-z]+[-_]){0,2}(?:your|YOUR)[-_ ]
)`;
const IS_PLACEHOLDER = new RegExp(PLACEHOLDER.source, 'u');

const wordSet = (words: string) => new Set(words.split(/\s+/));

/** What a type, a state or a verdict is called. Nobody is harmed when such a password shows. */
const KEYWORDS =
  wordSet(`string str text char varchar bytes number int integer bool boolean any unknown object
  null nil none undefined nan true false yes no on off ok set unset empty blank required optional missing present
  invalid valid expired revoked incorrect wrong correct mismatch failed error denied unauthorized forbidden enabled
  disabled redacted hashed hidden masked filtered await async new function typeof this self lambda not void never default
  include omit same-origin latest auto bearer basic token`);

/** Words that a message has and a passphrase seldom does. */
const MESSAGE_WORDS =
  wordSet(`is are was be been has have must should can cannot can't could may does doesn't do not no too your please enter
  required invalid missing expired incorrect wrong failed forgot reset confirm needs least contains characters password passphrase token`);
/** A passphrase has these too, but seldom a capital before them. */
const JOINING_WORDS = wordSet('a an the to of or and for with at in');

const TRANSLATED_LABEL = /^(?:Passwort|Contraseña|Senha|Wachtwoord|Lösenord|Hasło|Пароль|密码|パスワード)$/;

/** Names with digits in them that are no sign of a secret. */
const TECHNICAL = new RegExp(
  pattern`(?:
    (?:u?int|float|utf-?|base|amd|arm|aarch|win|\b[uib])(?:8|16|32|64|128)|(?:sha-?|aes-?|[hre]s)(?:128|256|384|512)|sha1|md5
    |oauth[12]|pbkdf2|argon2|pkcs(?:[178]|12)|x509|ed25519|ipv[46]|http[23]|(?:\b|_)v\d\d?
  )(?!\d)`.source,
  'gi',
);

/** `ERR_OSSL_PEM`, `ECONNREFUSED`, `AADSTS700016`, `ORA-01017`, and OpenSSL's `error:1E08010C:…` */
const CODE = /^(?:[A-Z][A-Z\d]*(?:_[A-Z\d]+)+|E[A-Z]{4,13}|[A-Z]{1,7}-?\d{3,7}|error:[\dA-F]{8}:.*)$/;
const VERSION =
  /^(?:[~^<>=]+ ?v?\d+(?:$|[. ])|v?\d+\.[\dx*]+(?:$|[-+. :])|(?:workspace|npm|file|link|catalog|github):)/;
/** `required|min:8` */
const RULES = /^[a-z_]{3,}(?::[\w,]+)?(?:\|[a-z_]{3,}(?::[\w,]+)?)+$/;
const MEASURE =
  /^(?:\d{4}-\d\d-\d\d|\d+(?::\d+)+|#[\da-f]{6}$|0x(?:[\da-f]{1,16}|[\da-f]{40})\b|-\d+$|\d+(?:\.\d+)?(?:ms|[smhd%]|[kmg]i?b)$)/i;
const ADDRESS =
  /^(?:[a-z][\w+]*:\/\/|arn:|(?:[a-z]+\.){2,}[\w$]+@[\da-f]{1,8}$|\.{1,2}[/\\]|~\/|[A-Za-z]:[\\/]|[\w./-]+\.(?:json|pem|key|crt|txt|ya?ml|[cm]?[jt]sx?|py|rb|go|rs|p12|env)\b)/;

/** An image, a public key, a certificate, a digest, an address, or the id of a Twilio resource. */
export const PUBLIC_DATA =
  /^(?:AAAA|MI[IG]|MFkw|MCow|iVBOR|R0lGOD|H4sI|\/9j\/|sha\d+[-/]|Qm|pk_|sb_publishable_|0x|(?!SK)[A-Z]{2}[\da-f]{32}$)/;

/** Indentation, a diff's sign, a line's number, and what Compose or a CI service puts before each line. */
export const MARGIN =
  /^(?:[\w.-]{1,40} {1,20}\| |\[?[\d-]{10}T[\d:.]{8,20}Z\]? |[\w./-]{1,80}:\d{1,6}:|[ >]{0,12}\d{1,6} {0,4}[|│])?[\s+~>-]{0,60}/;

/** `apiKey2` is `api`, `Key` and `2`. */
export function piecesOf(text: string): string[] {
  return text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
}

/** Without the words and numbers that say what it is for, as `acme_live_` does. */
export function drawnPartsOf(value: string): string[] {
  return value.split(/[-_.=]/).filter((part) => !/^(?:[A-Z]?[a-z]{0,11}|[A-Z]{1,11}|\d+n?)$/.test(part));
}

export function hasBothCases(value: string): boolean {
  return /[a-z]/.test(value) && /[A-Z]/.test(value);
}

/** Letters that English does not put together. */
const UNPRONOUNCEABLE =
  /[^aeiouy]{5}|^[^aeiouy]{4}|[aeiou]{4}|q[^u]|[jv][^aeiouys]|[^aeiouyntr][xz]|[^aeiouybdn]j|([hiuwy])\1/i;

/** Of its letters and digits, the share that is in pieces that could be words. Chance makes few of those. */
function shareInWords(value: string): number {
  const isInBothCases = hasBothCases(value);
  let [all, inWords] = [0, 0];
  for (const piece of piecesOf(value.replace(TECHNICAL, 'Word'))) {
    all += piece.length;
    const vowels = piece.replace(/[^aeiouy]/gi, '').length;
    if (piece.length < 3 || vowels * 6 < piece.length || UNPRONOUNCEABLE.test(piece)) continue;
    // Among small letters, a run of capitals is an acronym at best.
    inWords += isInBothCases && !/[a-z]/.test(piece) ? piece.length / 2 : piece.length;
  }
  return all === 0 ? 1 : inWords / all;
}

/** Encoders wrap their output at 60 to 76 characters, and pad its last line. Only the lines above can say what it is. */
export function isEncodedLine(word: string): boolean {
  return /^[A-Za-z\d+/]{60,78}$|^[A-Za-z\d+/]{20,76}==?$/.test(word);
}

export function isPlaceholder(value: string): boolean {
  return IS_PLACEHOLDER.test(value) || KEYWORDS.has(value.toLowerCase());
}

/** A version, a time, a colour, a rule, a path or an address. At most it says where a secret is, or something about it. */
export function isDescription(value: string): boolean {
  const isPath =
    value.startsWith('/') &&
    !/[+=]/.test(value) &&
    (/^\/(?:tmp|[a-z]{3,}\/[a-z]{3})/.test(value) || shareInWords(value) > 0.6);
  return isPath || RULES.test(value) || VERSION.test(value) || MEASURE.test(value) || ADDRESS.test(value);
}

/** The name of a constant, or an error's code. */
export function isCode(value: string): boolean {
  return (
    CODE.test(value) &&
    (value.length < 16 || value.includes(':') || !/\d[A-Z]/.test(value) || shareInWords(value) > 0.6)
  );
}

export function isSentence(value: string): boolean {
  if (!value.includes(' ')) return TRANSLATED_LABEL.test(value);
  const words = value.split(/[\s.,:!]+/);
  if (words.some((word) => (/\d/.test(word) && isRandom(word, 6)) || isRandom(word, 10))) return false;
  const isLabel = /^\p{Lu}[\p{L}' ]+[.:?]?$/u.test(value) && words.length < 4;
  const mayBePassphrase = /^[a-z]+(?: [a-z]+){3,7}$/.test(value) && !JOINING_WORDS.has(words[0] ?? '');
  const isTelling = (word: string) =>
    MESSAGE_WORDS.has(word) || (!mayBePassphrase && JOINING_WORDS.has(word));
  return isLabel || words.some((word) => isTelling(word.toLowerCase()) || /^\P{ASCII}+$/u.test(word));
}

/** It looks made by a machine. */
export function isRandom(value: string, leastLength: number, mostInWords = 0.65): boolean {
  if (value.length < leastLength || /\s/.test(value)) return false;
  if (/^\d+$/.test(value)) return value.length >= 16;
  // Without a digit or a change of case, short abbreviations would pass: `ctx.cfg_jwt`.
  const isOneKind = /^(?:[a-z_.-]+|[A-Z_.-]+)$/.test(value);
  if (isOneKind) return /[a-z]{12}/i.test(value) && shareInWords(value) < 0.3;
  const isChoppy =
    value.length >= 16 && /^[a-z\d]+$/i.test(value) && piecesOf(value).length * 3 >= value.length;
  return isChoppy || shareInWords(value) < mostInWords;
}

/** It has the digits or signs that people put in passwords, and seldom in names: `hunter2`, `p@ssword`. */
export function isMixed(value: string): boolean {
  return /[a-z]/i.test(value) && /\d|[a-z][@#$%^*+~!]+[a-z]|[@#%^]$/i.test(value.replace(TECHNICAL, ''));
}
