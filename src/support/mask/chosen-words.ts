// Passwords that a person chose, where no name gives them away. People make them of words, with digits and signs put in.

import { Surroundings, TALK_OF_PASSWORDS } from './surroundings.ts';
import { isCode, isMixed, isPlaceholder, MASKED } from './values.ts';

const WORD = /(?<=^|[\s"'`(,:=>])(?=[^\s\d]{0,39}\d)[A-Za-z\d@][\w!@#$%^&*?.-]{6,39}(?=$|[\s"'),;\]}\\])/g;
/** A cheap test that most lines fail. */
const HINT = /[A-Za-z][!@#$%^&*?._-]?\d|\d\W?[A-Za-z]\w*[!@#$%^&*]/;
/** A file, a host, a version, an address, an escape, an anchor, a time or a hash. */
const OTHER_DATA =
  /\.[a-z][a-z\d]{0,5}$|\d\.\d|\.\w*\.\D|@(?:[\d^]|[a-z\d.-]+$)|%[\dA-F]{2}|#L?\d+[-.]|^\d+[a-z]{1,2}\b|\d-\d\d-\d|\d[a-f]+\d[\da-f]{3}/;
/** `Outer$Inner`, `lambda$run$0`, `Class#method`, `this.#field` */
const NAME_IN_CODE = /\$[\d$]|^\w+\$\w+\$|^[A-Z]\w*\$[A-Z][A-Za-z]+$|#[a-z_]{3}\w*[?!]?$|\.#/;
/** Signs that names in code do not have. */
const SIGN = /[!@#$%^&*]/;
/** A digit for a vowel: `Gr33n`, `h4ck`. */
const LEET = /[A-Za-z](?<![aeiou])[0134]{1,2}(?![aeiouj])[a-z]{2}/;
const NUMBERED = /[a-z]{3}.*\d\d$|[A-Z].*\d$|^[A-Za-z][a-z]{2,}\d+[A-Za-z][a-z]{2}/;

const ADDS_USER = /user.?(?:add|create)|(?:add|create).?(?:super)?user/i;

/** `plainly` says that hardly anything but a password looks so. */
type Look = 'plainly' | 'possibly';

export function looksChosen(word: string): Look | undefined {
  const isLeet = /[A-Z]/.test(word) && LEET.test(word) && !/[A-Z]{3}|[A-Za-z\d]{21}/.test(word);
  const look = SIGN.test(word) || isLeet ? 'plainly' : NUMBERED.test(word) ? 'possibly' : undefined;
  if (!look || OTHER_DATA.test(word) || NAME_IN_CODE.test(word) || isCode(word) || isPlaceholder(word))
    return undefined;
  const hasFewNumbers = /^\D*(?:\d+\D+){0,3}\d+\D*$/.test(word);
  return hasFewNumbers && /[a-z]{2}/.test(word) && (SIGN.test(word) || isMixed(word)) ? look : undefined;
}

export function maskChosenWords(text: string): string {
  if (!HINT.test(text)) return text;
  return text.replace(WORD, (word, start: number) => {
    const look = HINT.test(word) && looksChosen(word);
    return look && isPasswordThere(word, look, new Surroundings(text, start, start + word.length))
      ? MASKED
      : word;
  });
}

function isPasswordThere(word: string, look: Look, around: Surroundings): boolean {
  const { before, after, isQuoted, isTyped } = around;
  const hasCapital = /[A-Z]/.test(word);
  if (around.followsUser && (look === 'plainly' || hasCapital || /[:/] ?$/.test(before))) return true;
  if (around.isLabelledPublic || around.isAsserted) return false;
  const isTalkedOf = around.talksOf(TALK_OF_PASSWORDS) || /passw/i.test(after) || ADDS_USER.test(before);
  const followsP = /\bp=$| -[pP] ["']?$|> PASS $/.test(before);
  if (look === 'plainly')
    return (
      isTyped ||
      isTalkedOf ||
      followsP ||
      (hasCapital && (isQuoted || (before.endsWith('= ') && after === '')))
    );
  if (followsP || /-key $/.test(before)) return isTalkedOf || hasCapital;
  if (around.isPaired) return isTalkedOf || isTyped;
  // Beside a password stand the names of users and databases. Those come first, and are in small letters.
  const isLast = /^(?:["']\)|$)/.test(after);
  return isTalkedOf && isTyped && (isLast || (isQuoted && hasCapital));
}
