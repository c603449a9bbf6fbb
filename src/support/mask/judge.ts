import type { NameKind } from './names.ts';
import {
  drawnPartsOf,
  hasBothCases,
  isCode,
  isDescription,
  isMixed,
  isPlaceholder,
  isRandom,
  isSentence,
  MARGIN,
  piecesOf,
} from './values.ts';

/** How a name and its value are written. */
export type Syntax =
  | 'variable' // DB_PASSWORD=x, --password=x
  | 'query' // ?password=x
  | 'connection' // Server=db;Password=x
  | 'flag' // --password x
  | 'field' // <password>x</password>, name="password" value="x"
  | 'argument' // login(password=x), and logfmt
  | 'assignment' // password = x, "password" => x
  | 'colon' // password: x, "password": "x"
  | 'label' // could not read secret: x
  | 'list' // ("password", "x"), password == "x"
  | 'sentence'; // password is x

export interface Pair {
  name: string;
  kind: NameKind;
  syntax: Syntax;
  value: string;
  isQuoted: boolean;
  /** Only one character stands between the name and the value. */
  isTight: boolean;
  /** The nearest part of the line before the name, and after the value. */
  before: string;
  after: string;
}

const TOKEN_CHARACTERS = /^[\w+/=.~:|%@!#$&-]+$/;
/** A name or a chain of members, and the bracket after it, if there is one. */
const EXPRESSION =
  /^(?:[!&*(@$:{]{1,2}|\[\])?([A-Za-z_][\w$]*(?:(?:[?!]?\.|::|->)(?!\d\d)[#\w$]+)*)(?:([([<])|!?\??$)/;
const USUAL_OBJECT = /^(?:this|self|process|os|env|config|settings|secrets|var|req|request)\./;
const SECRET_WORD = /^(?:secret|pass(?:word|wd|phrase)?|pwd?|token|creds?|credentials?|auth|key|jwt|salt)$/i;
/** Of all public data, these also stand under names that sound secret. */
const PUBLIC_KEY = /^(?:pk_(?:test|live)_|sb_publishable_|(?!SK)[A-Z]{2}[\da-f]{32}$)/;
const WORD_ABOUT_A_FLAG = /^(?:is|or|and|to|option|flag|argument|requires|must|can|with|instead)$/;

/** First rules out what is plainly something else, then asks as much of the value as its name calls for. */
export function isSecret(pair: Pair): boolean {
  const { kind, syntax, value, isQuoted, before, after } = pair;
  if (kind === 'pin') return /^\d[\d-]{3,}$/.test(value) && (syntax !== 'sentence' || value.length >= 6);
  if (isPlaceholder(value) || isDescription(value) || PUBLIC_KEY.test(value)) return false;
  if (isMessage(pair) || isCoordinate(pair) || hasOtherMeaning(pair)) return false;
  if (!isQuoted && isExpression(pair)) return false;
  if (kind !== 'password' && !TOKEN_CHARACTERS.test(value)) return isQuoted && isSecretOfAnySigns(pair);
  if (kind === 'key') return isSecretKey(pair);
  if (isConstant(pair)) return false;
  if (syntax === 'sentence') return isSecretInSentence(pair);
  if (isRandom(value, 8) && (isQuoted || isLiteral(pair) || !isReference(value))) return true;

  const isAnotherField = syntax === 'list' && (value.includes('_') || /["'], ?["']$/.test(before));
  const isAnotherFlag = syntax === 'flag' && value.startsWith('-');
  // As in `cannot parse key: asn1: bad tag`.
  const isCauseInChain = !isQuoted && !isLiteral(pair) && after.startsWith(': ');
  if (isAnotherField || isAnotherFlag || isCauseInChain) return false;
  return kind === 'token' ? isSecretToken(pair) : isSecretPassword(pair);
}

/** A shell's `PWD` is a folder, and a test runner's `PASS` a verdict. */
function hasOtherMeaning({ name, syntax, value, isQuoted }: Pair): boolean {
  if (name === 'PASS') return syntax !== 'variable' && !isQuoted;
  return /^(?:OLD)?PWD$/.test(name) && value.startsWith('/');
}

/** A bare word there is the value itself, and never the name of a variable. */
function isLiteral({ syntax }: Pair): boolean {
  return ['variable', 'query', 'connection', 'flag', 'field'].includes(syntax);
}

/** `"password": "is too short"`. What is set with a plain `=` is no message, whatever its words. */
function isMessage({ kind, syntax, value }: Pair): boolean {
  return isSentence(value) && !(kind === 'password' && (syntax === 'variable' || syntax === 'argument'));
}

/** `credentials: ERR_OSSL_PEM`. A password that is set on purpose may look like a short code: `ABC12345`. */
function isConstant(pair: Pair): boolean {
  const { kind, syntax, value, isQuoted } = pair;
  const isSetOnPurpose = isLiteral(pair) || (isQuoted && kind === 'password' && syntax !== 'label');
  return isCode(value) && (!isSetOnPurpose || value.includes('_'));
}

/** The colon is part of the name of a package, an image or a resource: `org.auth:core:1.2`, `shop/auth:3f9c2ab`. */
function isCoordinate({ name, syntax, value, isQuoted, before, isTight }: Pair): boolean {
  if (syntax !== 'colon' || !isTight || isQuoted) return false;
  if (before.includes('arn:')) return true;
  if (hasBothCases(value) && isRandom(value, 12)) return false;
  return /\w[/:]$/.test(before) || (name.includes('.') && /^[a-z][\w.-]*:(?:jar|pom|\d+\.)/.test(value));
}

/** Code that fetches or works out the value: a call, an index, a member, a type with parameters. */
function isExpression(pair: Pair): boolean {
  const { value, after } = pair;
  const [, head, bracket] = EXPRESSION.exec(value) ?? [];
  if (head === undefined) return false;
  if (USUAL_OBJECT.test(head)) return true;
  const parts = head.split(/[^\w$]+/);
  if (parts.some((part) => isRandom(part, /\d/.test(part) && /[A-Z]/.test(part) ? 8 : 16))) return false;
  const goesOnAsCode = /["']|[([]$/.test(value) || /^[,)\]]/.test(after);
  if (isLiteral(pair) && !goesOnAsCode) return false;
  if (bracket) return parts.length > 1 || !isMixed(head) || goesOnAsCode || value.includes('()');
  return parts.length > 1 && (!parts.some(isMixed) || isReference(parts.at(-1) ?? ''));
}

/** A variable that is named after what it holds: `hashedPwd`, `jwt_key`, but not `mypassword`. */
function isReference(value: string): boolean {
  return /^[a-z_$]+$/i.test(value) && piecesOf(value).some((piece) => SECRET_WORD.test(piece));
}

/** `ACCESS_TOKEN = "access_token"`, `self.password = password` */
function repeatsName({ name, value }: Pair): boolean {
  const [ofName = '', ofValue = ''] = [name, value].map(
    (text) => ` ${piecesOf(text).join(' ').toLowerCase()}`,
  );
  return ofName.endsWith(ofValue) || (/^\w+$/.test(value) && ofValue.endsWith(ofName));
}

/** A mailer's `pass: 'four words of it'`, and a salt drawn from all of ASCII. */
function isSecretOfAnySigns({ name, syntax, value }: Pair): boolean {
  return name === 'pass' ? syntax === 'colon' : isRandom(value.replaceAll(' ', ''), 32, 0.5);
}

function isSecretKey({ name, syntax, value }: Pair): boolean {
  if (syntax === 'query') return isRandom(value, 10) || (isMixed(value) && /sig/i.test(name));
  // Only a signature that is sent along opens anything.
  if (/(?:^|[^-])sig(?:nature)?$/i.test(name) && /^(?:colon|label)$/.test(syntax)) return false;
  if (syntax === 'variable' && name.endsWith('_KEY')) return isRandom(value, 8) || isMixed(value);
  if (!/^keys?$/i.test(name) && (syntax !== 'sentence' || /_id$/i.test(name))) return isRandom(value, 16);
  if (syntax === 'assignment' && /^[\da-f]{32,64}$/.test(value)) return true;
  // Elsewhere a plain "key" is more often a cache's or a row's, and those are hashes, UUIDs or paths.
  return hasBothCases(drawnPartsOf(value).join('')) && !/[:.]/.test(value) && isRandom(value, 20);
}

/** With nothing but a space after the name, the next word is nearly always just the next word. */
function isSecretInSentence({ name, kind, value, isQuoted, before, after }: Pair): boolean {
  // The name is itself a value or the end of a path, or another field follows it.
  if (/[=/]$/.test(before) || /^(?:\(|[a-z_]+=)/.test(value)) return false;
  // A template's filter, or the id of a job that is named so.
  if (/^ (?:\}\}|\.{4})/.test(after)) return false;
  const isToken = (leastLength: number) =>
    isRandom(value, leastLength) && TOKEN_CHARACTERS.test(value) && !/^[a-z]{3,}[-/]/.test(value);
  // The word after a plain "secret" is usually the name of one.
  if (kind !== 'password' || /^secret$/i.test(name)) return isToken(16);

  const isSetting =
    /\b(?:ENV|define|login \S+) $/.test(before) || /^(?:requirepass|masterauth)$/.test(before + name);
  const isSql = isQuoted && /^password$/i.test(name) && /^["'](?:;|$| [A-Z]{2})/.test(after);
  const isChosen = /pass|pwd?$/i.test(name) && value.length >= 6 && (isMixed(value) || /^\d+$/.test(value));
  return isSetting || isSql || isChosen || isToken(!isQuoted && /^[a-z]+$/i.test(name) ? 12 : 8);
}

/** For a value that is not random. */
function isSecretToken(pair: Pair): boolean {
  const { name, syntax, value, isQuoted } = pair;
  const isNumberedName = /^[a-z_-]+\d{1,2}$|_[a-z]+_/i.test(value);
  if (syntax === 'label' || syntax === 'list') return isMixed(value) && value.length >= 12 && !isNumberedName;
  if (value.length < 6 || repeatsName(pair)) return false;
  if (isMixed(value)) return isQuoted || isLiteral(pair) || !isNumberedName || name === 'pass';
  if (syntax === 'variable' || syntax === 'query') return /token|pass/i.test(name);
  return (
    isQuoted && (/secret|^[a-z-]*token[a-z-]*$/.test(value) || (name === 'pass' && /^[a-z]+$/i.test(value)))
  );
}

/** For a value that is not random. */
function isSecretPassword(pair: Pair): boolean {
  const { name, syntax, value, isQuoted, after } = pair;
  const namesASecret =
    /^(?:label|flag)$/.test(syntax) &&
    /^(?:--)?secret$/i.test(name) &&
    /^[a-z\d]+(?:[-/._][a-z\d]+)+$|^[a-z]+:[A-Za-z]+$/.test(value);
  if (namesASecret) return false;
  if (/^\d+$/.test(value)) return value.length >= (isLiteral(pair) ? 2 : 4);
  if ((isMixed(value) && value.length >= 4) || hasScatteredCapitals(value)) return true;
  if (syntax === 'flag') return !isTalkOfFlag(pair);
  // `password=password,` is a line of a call, and `"PASSWORD=password" on` an example in a message.
  const isCallOrExample = (/[a-z]/.test(name) && /^[,)]/.test(after)) || /^" [a-z]/.test(after);
  if (isLiteral(pair)) return !(repeatsName(pair) && isCallOrExample);
  if (syntax === 'list' || value.length < 3 || repeatsName(pair)) return false;
  return isQuoted ? syntax !== 'label' || /pass/i.test(name) : standsAsValue(pair);
}

function hasScatteredCapitals(value: string): boolean {
  const isScattered = /^[a-z]+$/i.test(value) && /[a-z][A-Z]{2,}[a-z]|[A-Z]{2}[a-z].*[A-Z]/.test(value);
  return isScattered && !isReference(value) && isRandom(value, 8, 0.9);
}

/** `--password TEXT`, `--password string   What it is for`, `the --password option` */
function isTalkOfFlag({ value, before, after }: Pair): boolean {
  const isHelp = /^[A-Z]+$/.test(value) || after.startsWith('  ');
  const goesOnAsSentence = /^[a-z]+ [a-z]+ /.test(value + after) && isSentence(after.slice(0, 20));
  return (
    isHelp || goesOnAsSentence || WORD_ABOUT_A_FLAG.test(value) || /\b(?:the|and|or|but|use) $/i.test(before)
  );
}

/** A bare, plain word may as well be a variable, a type or the start of a message. Only its place can tell. */
function standsAsValue({ name, syntax, value, before, after }: Pair): boolean {
  if (!/^[\w !-]+$/.test(value)) return false;
  const endsLine = after.trim() === '';
  const isWholeLine = endsLine && before.replace(MARGIN, '') === '';
  const isType = /^(?:[A-Z][a-z]+)+$/.test(value);
  if (syntax === 'colon') {
    // A line of YAML. In code, it would end in a comma or a semicolon.
    if (isWholeLine) return !isType || (!/[a-z]/.test(name) && piecesOf(value).length === 1);
    // A name with a hyphen is a header's, which never stands in code without quotes.
    if (/\w-\w/.test(name) && (endsLine || after.startsWith(']'))) return !isType;
  }
  if (/_|^[A-Z]/.test(value) || (isReference(value) && value !== 'secret')) return false;
  if (syntax === 'argument') return !/^[,)]/.test(after) && !/\([^)]*$/.test(before);
  if (syntax === 'assignment') return endsLine && (before === '' || before.endsWith('['));
  if (syntax === 'label')
    return endsLine && /pass/i.test(name) && !/\b(?:to|error|invalid|bad|wrong)\b/i.test(before);
  // A struct as Go prints it: `{User:ann Password:swordfish}`.
  return /[{ ]$/.test(before) && /^(?:\}| \w+:\S)/.test(after);
}
