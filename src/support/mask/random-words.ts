// Secrets that no known name or form gives away. A word that a machine drew at random is a secret or an
// identifier. The more it looks like a secret, the less its surroundings have to say.

import { pattern } from '../pattern.ts';
import { drawnPartsOf, hasBothCases, isCode, isRandom, MASKED, piecesOf } from './values.ts';

const BEFORE_CHARS = 160;
const AFTER_CHARS = 40;
const JUDGED_CHARS = 200;
/** Identifiers need no more than 128 bits, and with a time or a type in them they still stay below this. */
const LONGER_THAN_AN_ID = 30;

const WORD = /(?<![\w+/.~%$@#\\-])(?=[\w+/.~-]{8})[\w+/~-]+(?:\.[\w+/~-]+)*(?:={1,2}(?![\w"'[{]\w))?/g;
/** A cheap test that most lines fail: a run of letters and digits that is neither a plain word nor a number. */
const HINT = /(?:[A-Za-z]\d|\d[A-Za-z]|[A-Za-z][A-Z][a-z]|[a-z][A-Z]{2})[A-Za-z\d+/]{3}/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** A file, a path, or a compiler's name for a symbol. */
const NAMES_A_THING = /\.[a-z]{1,6}\d?$|\..*\/|(?:^|\/)[a-z_-]{3,}\/|\/[a-z_-]{4,}$|^_+[A-Z]|^--/;
/** An image, a public key, a certificate, a digest or an address. */
const PUBLIC_DATA = /^(?:AAAA|MII|iVBOR|\/9j\/|sha\d+-|Qm|pk[_.-]|0x)/;
/** Encoders wrap their output at 60 to 76 characters. */
const ENCODED_LINE = /^[A-Za-z\d+/]{60,78}$/;

const TALK_OF_PASSWORDS =
  /passw|passphrase|credential|(?:log|sign) ?in\b|authenticat|unlock|(?:recovery|backup).?code|identified by|otp(?![a-z])/i;
const TALK_OF_SECRETS = new RegExp(
  pattern`${TALK_OF_PASSWORDS}|secret|token(?!iz)|auth\b
    |(?:api|access|private|licen[cs]e|encryption|signing|master|recovery|stream).?key`.source,
  'i',
);
/** A password is the word after its user. */
const USER = /(?:\b(?:root|admin|sa)|(?:--user[ =]|\/user:)[\w.@-]{1,64})(?:[: ]|["'], ?["'])$/;

/** Words that say of what follows that it names, sums up or stands for something. */
const PUBLIC_LABEL = pattern`(?:^| )(?:
  \w{0,2}ids?|jti|sub|arn|name|user(?:name)?|account|tenant|subscription|client|project|org|owner|customer|order
  |\w*hash|sha|md|\w*sum|digest|etag|integrity|h|fingerprint|thumbprint|serial|nonce|challenge|state|boundary
  |commit|rev(?:ision)?|ref|head|tag|version|build|release|branch|image|container|pod|node|peer|volume|job|task|run|host(?:name)?
  |request|req|trace\w*|span|correlation|transaction|tx|block|address|cursor|page|next|after|before|continuation
  |cache|idempotency|public|pub(?:key)?|publishable|site|cert|certificate|socket|base|data|file|path|dir|symbol
  |expected|received|actual|got|want(?:ed)?|left|right
)(?: (?:key|token|is|was|of|value|number|accept))*$`;

// Where a person has put a value. A program prints identifiers anywhere, but people seldom type them.
const VARIABLE = /(?:^|[\s"'])[A-Z][A-Z\d_]{2,}(?:=(?:\S*[=,:])?|: )["']?$|\b(?:setx?|ENV) [A-Z_]+ ["']?$/;
const FLAG = /\S (?:[-/][a-zA-Z]|--[a-z-]+)[ =]["']?$/;
const COMMAND = /^\s*(?:\$|\++|>) [\w./-]+ (?:.*[ =:,])?["']?$/;
const ARGUMENT = /\w\((?:[^()]*, ?)?["']$/;

/**
 * - `token`: in both cases and longer than an identifier, which hardly anything but a secret is.
 * - `key`: long enough for a key, but hashes and identifiers look the same.
 * - `password`: short, as a generated password is.
 */
type Look = 'token' | 'key' | 'password';

export function maskRandomWords(text: string): string {
  if (!HINT.test(text)) return text;
  let endOfSecret = Number.NEGATIVE_INFINITY;
  return text.replace(WORD, (word, start: number) => {
    const judged = word.slice(0, JUDGED_CHARS);
    const look = /\d|[A-Z].?[A-Z].*[a-z]/.test(judged) && lookOf(judged);
    if (!look) return word;
    const end = start + word.length;
    // `base64:` is part of the value, and says nothing about it.
    const before = text.slice(Math.max(0, start - BEFORE_CHARS), start).replace(/^.*\n|base64:$/gs, '');
    const after = text.slice(end, end + AFTER_CHARS).replace(/\n.*/s, '');
    const isNextInList =
      (start - endOfSecret < 5 || before.slice(-14).includes(MASKED)) && /(?:\S,|["'], ?["'])$/.test(before);
    if (!isNextInList && !isSecretThere(look, judged, before, after)) return word;
    endOfSecret = end;
    return MASKED;
  });
}

function lookOf(word: string): Look | undefined {
  if (NAMES_A_THING.test(word) || PUBLIC_DATA.test(word) || isCode(word)) return undefined;
  if (UUID.test(word)) return 'key';
  const parts = drawnPartsOf(word);
  const drawn = parts.join('');
  if (!parts.some((part) => part.length >= 8) || !isRandom(drawn, 8, 0.6)) return undefined;
  if (!hasBothCases(drawn) || /^[A-Z]{1,3}[\da-f]{20,}$/.test(drawn))
    return drawn.length >= 20 ? 'key' : undefined;
  // Chance changes between capitals, small letters and digits far more often than a name in code does.
  if (piecesOf(drawn).length * 3.6 < drawn.length) return undefined;
  if (drawn.length >= LONGER_THAN_AN_ID) return 'token';
  if (drawn.length >= 16) return 'key';
  return drawn === word && isRandom(drawn, 8, 0.5) ? 'password' : undefined;
}

function isSecretThere(look: Look, word: string, before: string, after: string): boolean {
  if (/^[(@\\$=]|^:\w/.test(after)) return false;
  if (USER.test(before) && hasBothCases(word)) return true;
  const label = piecesOf(before.slice(-40).replace(/\d+/g, ' ')).join(' ').toLowerCase();
  if (PUBLIC_LABEL.test(label) && !/ -[a-z] ["']?$/i.test(before)) return false;
  if (look === 'token') return !ENCODED_LINE.test(word) || after !== '' || /[:=]\s*$/.test(before);

  // Talk of a secret often names the user or the request too, and those go by UUIDs and by `type_…`.
  const hasType = /^[a-z]+[-_]/.test(word) && !UUID.test(word);
  const isTalkedOf = (talk: RegExp) => talk.test(before) && /[\s"'=([>]$/.test(before);
  if (hasBothCases(word) && !hasType && [VARIABLE, FLAG, COMMAND, ARGUMENT].some((at) => at.test(before)))
    return true;
  if (look === 'password') return isTalkedOf(TALK_OF_PASSWORDS) && !/^["']? [a-z]+ [a-z]/.test(after);
  if (!hasType && !UUID.test(word) && isTalkedOf(TALK_OF_SECRETS)) return true;
  const isAsLongAsAHash = /^(?:[\da-f]{40}|[\da-f]{64})$/.test(word);
  // Of the short flags, only those for a key, a password and a token take secrets more often than ids.
  return !isAsLongAsAHash && (VARIABLE.test(before) || / (?:-[kpt]|--[a-z-]+)[ =]["']?$/i.test(before));
}
