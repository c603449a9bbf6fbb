// Finds a name, a separator and a value, in any of the syntaxes that logs mix. `judge.ts` says which are secrets.

import { pattern } from '../pattern.ts';
import { isSecret, type Pair, type Syntax } from './judge.ts';
import { kindOfName, NAME_HINT } from './names.ts';
import { isSentence, MARGIN, MASKED } from './values.ts';

/** No more than this is looked at on either side of a name, which keeps the time linear in the text. */
const MAX_NAME_CHARS = 64;
const BEFORE_CHARS = 60;
const JUDGED_CHARS = 160;

const sticky = ({ source }: RegExp) => new RegExp(source, 'y');

const QUOTE = /\\{0,3}["'`]|&quot;|&#39;|%22|\\x22/;
const NAME_REST = /[\w-]{0,40}(?:\.[\w-]{1,40}){0,4}/y;

const SEPARATOR = sticky(pattern`(?<close>${QUOTE}?\]?)(?:
  (?<field>(?:,|: ?\{)? {0,3}${QUOTE}?(?:(?:Parameter)?[vV]alue|content)(?:${QUOTE} ?[:=]|[:=]) ?|;s:\d+:)
  |(?<compare> {0,3}[!=]==? {0,3})|(?<fallback>\)? (?:\|\||\?[?:]) |\) (?:or|\{) )
  |(?<assign>(?:: ?&?(?:[sS]tr|[sS]tring))?[ \t]{0,40}(?:=>|:=|[?\\]=|=|%3[dD]|->(?= ))[ \t]{0,3})
  |(?<colon> {0,40}(?::(?!:)|%3[aA])[ \t]{0,40})
  |(?<element>(?: [\w:]{1,20}="[^"\n]{0,150}"){0,3}>(?=[^<\s][^<\n]{0,500}<\/)|><!\[CDATA\[)
  |(?<comma>, {0,20})
  |(?<space>(?: (?:is|was|to|set to|with value|provided|used|code|\d)\b:?)?[ \t]{1,40}(?:(?:[|│]|\.{3,120}) {1,40})?)
)`);

/** What may stand before the value itself: a list's bracket, a dump's type, a string's prefix, a header's scheme. */
const OPENING = sticky(pattern`
  (?:\[ ?(?!\]|(?:[a-z]{6,8}|[A-Z]{5,8})\])|<<|chr |string\(\d+\) |(?:Some|Secret\w*|String|Optional|Buffer\.from|\[\]string|\[\]byte)[({[](?=b?["']))?
  (?:[bur@]?(?<quote>${QUOTE}))?
  (?<scheme>(?:[Bb]earer|Basic|basic|Token|token|Bot|Api-?[Kk]ey|Negotiate|NTLM|SSWS)(?: |%20))?`);

/** A bare value ends at a space, and at what plainly begins the next field or closes the text around it. */
const BARE_END = /\s|[&;,][\w.-]{1,40}(?:=|:["'])|\\[nrt"]|["'`](?:$|[\s,;:)\]}>])|<\/|\]\]>|$/;
const QUERY_END = /[\s&#"'\\`<>\]]|%26|$/;
const FIELD_END = /[;\r\n"']| \w{1,40}=|$/;
const LINE_END = /[\r\n]|$/;
/** Words after a variable's value that make the line a command or a sentence, and not more of the value. */
const NOT_MORE_VALUE =
  /[=/|<>#(]| -|&&|^ (?:npm|npx|pnpm|yarn|bun|node|python3?|go|cargo|make|docker|bundle|rails|php|java|psql|mysql|sh|bash|is|was|in|not|for|and|to)\b/;

export function maskNamedValues(text: string): string {
  let masked = '';
  let from = 0;
  NAME_HINT.lastIndex = 0;
  for (let hint = NAME_HINT.exec(text); hint; hint = NAME_HINT.exec(text)) {
    NAME_REST.lastIndex = NAME_HINT.lastIndex;
    NAME_REST.test(text);
    const nameEnd = NAME_REST.lastIndex;
    const secret = secretAfter(text, startOfName(text, hint.index), nameEnd);
    NAME_HINT.lastIndex = secret?.end ?? nameEnd;
    if (!secret) continue;
    masked += text.slice(from, secret.start) + MASKED;
    from = secret.end;
  }
  return masked + text.slice(from);
}

function startOfName(text: string, hint: number): number {
  let start = hint;
  while (start > 0 && hint - start < MAX_NAME_CHARS && /[\w.-]/.test(text.charAt(start - 1))) start--;
  // The letters of an escape, as in `%3Ftoken` or `\ntoken`, are not the name's.
  return Math.min(hint, start + (text[start - 1] === '%' ? 2 : text[start - 1] === '\\' ? 1 : 0));
}

function secretAfter(text: string, nameStart: number, nameEnd: number) {
  SEPARATOR.lastIndex = nameEnd;
  const separator = SEPARATOR.exec(text);
  if (!separator?.groups) return undefined;
  const name = text.slice(nameStart, nameEnd);
  const lookedBack = text.slice(Math.max(0, nameStart - BEFORE_CHARS), nameStart);
  const before = lookedBack.slice(lookedBack.lastIndexOf('\n') + 1);
  const kind = kindOfName(name, before.match(/(\w+)[ /]$/)?.[1]);
  if (!kind) return undefined;

  OPENING.lastIndex = SEPARATOR.lastIndex;
  const { quote, scheme } = OPENING.exec(text)?.groups ?? {};
  const start = OPENING.lastIndex;
  const written = syntaxOf(name, before, separator.groups, quote);
  if (!written) return undefined;
  // Only a password has spaces in it.
  const syntax = written === 'connection' && kind !== 'password' ? 'variable' : written;

  const nearby = text.slice(start, start + JUDGED_CHARS);
  // In `input("Password: ", echo)` the quote ends the text that the name is in.
  if (
    quote &&
    !separator.groups.close &&
    before.replaceAll('`', "'").split(quote).length % 2 === 0 &&
    /^[ ,)+\];.%]/.test(nearby)
  )
    return undefined;
  const lengthIn = (rest: string) => (quote ? quotedLength(rest, quote) : bareLength(rest, syntax, before));
  const length = lengthIn(nearby);
  const after = nearby.slice(length);
  const pair: Pair = {
    name,
    kind: scheme && /auth/i.test(name) ? 'password' : kind,
    syntax,
    before,
    value: nearby.slice(0, length),
    isQuoted: quote !== undefined,
    isTight: start === nameEnd + 1,
    after: after.slice(0, after.search(LINE_END)),
  };
  if (length === 0 || !isSecret(pair)) return undefined;
  // A value that fills what was judged is read on, in steps that double.
  let [seen, whole] = [JUDGED_CHARS, length];
  while (whole > seen - MAX_NAME_CHARS && start + seen < text.length) {
    seen *= 2;
    whole = lengthIn(text.slice(start, start + seen));
  }
  return { start, end: start + whole };
}

function syntaxOf(
  name: string,
  before: string,
  { close, field, compare, fallback, assign, colon, element, comma }: Record<string, string | undefined>,
  quote: string | undefined,
): Syntax | undefined {
  const isFlag = /^--?[a-z]/i.test(name);
  if (element || field) return 'field';
  if (comma) return quote && (close || before.endsWith('{')) ? (isFlag ? 'flag' : 'list') : undefined;
  if (compare) return quote ? 'list' : undefined;
  if (fallback) return quote ? 'assignment' : undefined;
  if (colon)
    return !close && /^[A-Za-z]+$/.test(name) && /[A-Za-z] $/.test(before) && colon !== ':'
      ? 'label'
      : 'colon';
  if (!assign) return close && !quote ? undefined : isFlag ? 'flag' : 'sentence';
  // An arrow after a path leads to another path.
  if (assign.includes('->') && before.endsWith('/')) return undefined;
  if (/\s|>/.test(assign) || close) return 'assignment';
  if (/[?&]$|%(?:3F|26)$/i.test(before)) return 'query';
  if (/;$/.test(before)) return 'connection';
  // Code has a space after its commas, and a list of settings has none.
  const isInList = /=[^\s(),]+,$/.test(before) && !before.includes('(');
  return isFlag || isInList || !/[a-z]/.test(name) || /^(?:export |\++ |[\w./-]+:\d+:)?$/.test(before)
    ? 'variable'
    : 'argument';
}

/** Up to the closing quote, or to the end of a line that was cut short. */
function quotedLength(rest: string, quote: string): number {
  const line = rest.slice(0, rest.search(LINE_END));
  let end = line.indexOf(quote);
  while (end > 0 && line[end - 1] === '\\' && line[end - 2] !== '\\') end = line.indexOf(quote, end + 1);
  return end < 0 ? line.length : end;
}

function bareLength(rest: string, syntax: Syntax, before: string): number {
  if (syntax === 'query') return rest.search(QUERY_END);
  if (syntax === 'field') return rest.search(/[<\r\n]|\]\]>|,\s| ?\}(?:$|[\s,\]])|\);?(?:$|[\r\n])|$/);
  if (syntax === 'connection') return rest.match(/^\{[^}\n]*\}/)?.[0].length ?? rest.search(FIELD_END);
  const word = rest.slice(0, rest.search(BARE_END));
  const opensLine = before.replace(MARGIN, '') === '';
  // A shell quotes the whole of `NAME=some words`.
  if (syntax === 'variable' && /[ (]["']$|: `$/.test(before) && !/^\S* .*=/.test(rest))
    return quotedLength(rest, before.endsWith('"') ? '"' : "'");
  if (syntax === 'variable' && opensLine && !before.includes('+')) {
    // A line of an env file has no syntax after its value, which may have spaces in it.
    const more = rest.slice(word.length, rest.search(LINE_END)).trimEnd();
    if (more === '') return word.replace(/,$/, '').length;
    if (/^[a-z]+$/i.test(word) && more.startsWith(' ') && !NOT_MORE_VALUE.test(more))
      return word.length + more.length;
  }
  if ((syntax === 'colon' && opensLine) || syntax === 'assignment') {
    // So may a line of YAML or of an INI file, where only a passphrase's look tells it from a message.
    const line = rest.slice(0, rest.search(LINE_END)).trimEnd();
    const isPhrase =
      /^[a-z]+(?: [a-z]+){3,}$|^[a-z]+(?: [a-z]+)* [a-z]*\d[\w!]*$/i.test(line) &&
      !/^\w+(?: \w+)? \d+$/.test(line);
    if (isPhrase && !isSentence(line)) return line.length;
  }
  let length = word.length;
  while (length > 0 && ',;:.)]}'.includes(word.charAt(length - 1))) length--;
  return length;
}
