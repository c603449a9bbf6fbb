// Secrets that no known name or form gives away. A word that a machine drew at random is a secret or an
// identifier. The more it looks like a secret, the less its surroundings have to say.

import { Surroundings, TALK_OF_PASSWORDS, TALK_OF_SECRETS } from './surroundings.ts';
import {
  drawnPartsOf,
  hasBothCases,
  isCode,
  isEncodedLine,
  isRandom,
  MASKED,
  PUBLIC_DATA,
  piecesOf,
} from './values.ts';

const JUDGED_CHARS = 200;
/** Identifiers need no more than 128 bits, and with a time or a type in them they still stay below this. */
const LONGER_THAN_AN_ID = 30;

const WORD = /(?<![\w+/.~%$@#\\-])(?=[\w+/.~-]{8})[\w+/~-]+(?:\.[\w+/~-]+)*(?:={1,6}(?![\w"'[{]\w))?/g;
/** A cheap test that most lines fail: a run of letters and digits that is neither a plain word nor a number. */
const HINT = /(?:[A-Za-z]\d|\d[A-Za-z]|[A-Za-z][A-Z][a-z]|[a-z][A-Z]{2})[A-Za-z\d+/]{3}/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const NAME_WITH_HASH = /^[A-Za-z]+[\da-f]{20,}$/;
/** A file, a path, or a compiler's name for a symbol. */
const NAMES_A_THING = /\.[a-z]{1,6}\d?$|\..*\/|(?:^|\/)[a-z_-]{3,}\/|\/[a-z_-]{4,}$|^_+[A-Z]|^--/;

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
    const look = HINT.test(judged) && /\d|[A-Z].?[A-Z].*[a-z]/.test(judged) && lookOf(judged);
    if (!look) return word;
    const end = start + word.length;
    const around = new Surroundings(text, start, end);
    const { before } = around;
    const isNextInList =
      (start - endOfSecret < 5 || before.slice(-14).includes(MASKED)) &&
      /(?:\S,|["'](?:, ?| [-=]> )["'])$/.test(before);
    if (!isNextInList && !isSecretThere(look, judged, around)) return word;
    endOfSecret = end;
    return MASKED;
  });
}

function lookOf(word: string): Look | undefined {
  if ((NAMES_A_THING.test(word) && !word.endsWith('=')) || PUBLIC_DATA.test(word) || isCode(word))
    return undefined;
  if (UUID.test(word)) return 'key';
  const parts = drawnPartsOf(word);
  const drawn = parts.join('');
  if (!parts.some((part) => part.length >= 8) || !isRandom(drawn, 8, 0.6)) return undefined;
  if (!hasBothCases(drawn) || NAME_WITH_HASH.test(drawn)) return drawn.length >= 20 ? 'key' : undefined;
  // Chance changes between capitals, small letters and digits far more often than a name in code does.
  if (piecesOf(drawn).length * 3.6 < drawn.length) return undefined;
  if (drawn.length >= LONGER_THAN_AN_ID) return 'token';
  if (drawn.length >= 16) return 'key';
  return drawn === word && isRandom(drawn, 8, 0.5) ? 'password' : undefined;
}

function isSecretThere(look: Look, word: string, around: Surroundings): boolean {
  const { before, after } = around;
  const isInBothCases = hasBothCases(word) && !(NAME_WITH_HASH.test(word) && /^[A-Z][a-z]/.test(word));
  if (isInBothCases && (around.followsUser || (around.isPaired && after.startsWith('@')))) return true;
  if (/^(?:[(@$=]|\\{1,7}[^rn"\\]|::?\w| \.{4})/.test(after) || around.isLabelledPublic) return false;
  if (look === 'token') return !isLineOfBlock(word, around);
  if (around.isAsserted) return false;

  // Talk of a secret often names the user or the request too, and those go by UUIDs and by `type_…`.
  const isUuid = UUID.test(word);
  const hasType = /^[a-z]+[-_]/.test(word) && !isUuid;
  const isValue = look === 'key' && /^[A-Za-z\d]+$/.test(word) && (around.isQuoted || before.endsWith('='));
  if (isInBothCases && !hasType && (around.isTyped || isValue)) return true;
  // Many services' keys are 32 hex digits. So is an MD5 sum, but that is seldom typed.
  if (/^[\da-f]{32}$/.test(word) && around.isArgument) return true;
  if (look === 'password') return isTalkedOf(TALK_OF_PASSWORDS, around) && !/^["']? [a-z]+ [a-z]/.test(after);
  // A hex string in a field of its own is what that field says, whatever else the line is about.
  const isOtherField =
    !isInBothCases && /[^?&\w@][\w@]*(?<!value|text|data|seed)(?:=|["']: ?)["']?$/i.test(before);
  if (!hasType && !isUuid && !isOtherField && isTalkedOf(TALK_OF_SECRETS, around)) return true;
  const isAsLongAsAHash = /^(?:[\da-f]{40}|[\da-f]{64})$/.test(word) && !before.endsWith(' -K ');
  // Of the short flags, only those for a key, a password and a token take secrets more often than ids.
  return !isAsLongAsAHash && (around.isVariable || / (?:-[kpt]|--[a-z-]+)[ =]["']?$/i.test(before));
}

function isTalkedOf(talk: RegExp, around: Surroundings): boolean {
  const standsApart = /[\s"'=([>]$|[ "']\w{1,20}:$|[-/]pass\w*\/$/.test(around.before);
  return standsApart && around.talksOf(talk);
}

/** Only the lines above can say what such a block is. See `spanning.ts`. */
function isLineOfBlock(word: string, { before, after }: Surroundings): boolean {
  const isAlone = after === '' && (word.endsWith('=') ? before === '' : !/[:=,a-z]\s*$/.test(before));
  return isAlone && isEncodedLine(word);
}
