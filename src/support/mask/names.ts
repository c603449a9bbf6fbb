import { pattern } from '../pattern.ts';
import { piecesOf } from './values.ts';

/**
 * How much a name says about its value.
 * - `password`: a secret, which a person may have chosen, so even a plain word can be one.
 * - `token`: often a secret, but parsers have tokens too. The value must not be a plain word.
 * - `key`: sometimes a secret. The value must be long and random.
 * - `pin`: a secret if it is four digits or more.
 */
export type NameKind = 'password' | 'token' | 'key' | 'pin';

/** Every name that `kindOfName` knows has one of these in it. */
export const NAME_HINT =
  /secret|pas[sw]|pwd?|ps[kw]|token|cred|auth|key|sess|sid\b|(?<!as|de)sig|salt|pepper|pin\b|otp|login|bearer|jwt|pat\b|mnemonic|csrf|xsrf|appid|licen[cs]e|appcert/gi;

// These are tried on a name's words, in small letters and joined by spaces.
const PASSWORD = pattern`(?:
  secret|pas+w(?:or)?d|authtok|pass ?phrase|passcode|secret answer|mnemonic|pwd|(?:^| )ps[kw]|(?: |root|bind|admin|user|db)pw|masterauth
  |(?:require|store|key|ssh|db|user|admin|root|smtp|mail|ftp|bind|sql)pass|(?<!(?:first|second|last|next|single|one|two|multi|render|should|did|is|all|tests?|must|can|proxy|to)) pass
  |(?:api|access|secret|private|priv|signing|encryption|master|license|account|app|auth|client|admin|service role|subscription|shared) ?key
  |(?:api|access|refresh|auth|bearer|bot|private|oauth) ?token
)$`;
const TOKEN =
  /(?:token|credentials?|creds|(?:^| )(?:pass|pw|auth|authorization|bearer|jwt|pat|salt|pepper|csrf|xsrf)|passwords|secrets|api keys)$/;
const KEY =
  /(?:^| )(?:keys?|session|\w*sess(?:ion)? ?id|sid|sig|signature|tokens|(?:private key|secret) id|login|appid|licen[cs]e|app certificate)$/;
const PIN = /(?:^| )(?:pin|otp|totp)(?: code)?$/;
const SECRET_WORD = /(?:^| )(?:secret|password|passwd|token|(?:api|private|access) key)(?: |$)/;

/** Endings that leave a name what it is: `SECRET_KEY_BASE`, `password2`. */
const SAME_THING =
  /(?: (?:base|value|data|string|hash|digest|confirm|confirmation|raw|plain|pem|hex|b|old|new|prod|dev|\d+))+$/;
/** Endings that make it the name of something else: `PASSWORD_FILE`. */
const OTHER_THING =
  / (?:file|stdin|path|dir|name|id|ids|url|uri|endpoint|arn|ref|type|kind|length|count|ttl|at|header|field|version|fingerprint|address|test|error|js|ts|css|py)$/;
/** Beginnings that usually make it the name of a test, a message or a switch. */
const ABOUT_A_SECRET = /^(?:test|invalid|wrong|missing|forgot|show|hide|has|is|err|error|label|msg) /;
const NOT_SECRET = pattern`(?:^| )(?:
  public|public key|authorized keys|pub|publishable|site|cache|primary|foreign|sort|partition|idempotency|object|host|gpg|row|query|web ?socket
  |deduplication|client request|page|next|continuation|cancellation|unexpected|expected|unknown|illegal|unrecognized
) (?:keys?|token)$|(?:existing|checksum|from) secret$|^update password$`;

/** `wordBefore` counts as a part of a name of one word, as in "API key". */
export function kindOfName(name: string, wordBefore = ''): NameKind | undefined {
  const own = piecesOf(name).join(' ').toLowerCase().replace(SAME_THING, '');
  const words =
    wordBefore && /^(?:key|token|secret)$/.test(own) ? ` ${wordBefore.toLowerCase()} ${own}` : own;
  if (NOT_SECRET.test(words) || /key_?hash$/i.test(name)) return undefined;
  if (PASSWORD.test(words))
    return ABOUT_A_SECRET.test(words) && !name.startsWith('TEST_') ? 'token' : 'password';
  if (TOKEN.test(words)) return 'token';
  if (PIN.test(words)) return 'pin';
  return KEY.test(words) || (SECRET_WORD.test(words) && !OTHER_THING.test(words)) ? 'key' : undefined;
}
