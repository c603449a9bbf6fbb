import { pattern } from './pattern.ts';

export type Mask = (text: string) => string;

export const MASKED = '[redacted]';

const KEY_FORMATS = pattern`\b(?:
  (?:AKIA|ASIA)[A-Z0-9]{16}\b
  |gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{20,}|glpat-[\w-]{20,}
  |sk-(?=[\w-]{0,60}[A-Z\d])[\w-]{20,}|[sr]k_(?:live|test)_[A-Za-z0-9]{10,}|whsec_[A-Za-z0-9+/=]{16,}
  |xox[abeprs]-[\w-]{10,}|xapp-\d-[\w-]{10,}
  |AIza[\w-]{30,}|ya29\.[\w-]{20,}|GOCSPX-[\w-]{20,}
  |(?:npm|hf|gsk|sbp|shpat|dop_v1)_[A-Za-z0-9]{30,}|sb_secret_[\w-]{20,}|pypi-AgE[\w-]{30,}|hvs\.[\w-]{24,}
  |SG\.[\w-]{16,}\.[\w-]{16,}
  |(?<!-)eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*
)`;

/** A name that ends like a secret's. `max_tokens` and `token.ts` do not. */
const SECRET_NAME = pattern`
  (?:secret|passw(?:or)?d|passphrase|[_.-]pass|[_.-]pwd|token|credentials?|[_-]auth|session[_-]?id
  |(?:api|access|secret|private|signing|encryption|master|license|account|app|auth|client)[_-]?key)
  (?:[_-](?:base|value|hash|confirmation|\d{1,2}))?`;

const ignoringCase = ({ source }: RegExp) => new RegExp(source, 'gi');

/** Lets ordinary lines pass after two tests. */
const HINT =
  /secret|pass|pwd|token|credential|auth|session|key|cookie|bearer|sig|:\/\/[^\s/]*@|hooks|code=|curl /i;
/** Values that are code or prose, as in `password: string` or `token: undefined`. */
const NOT_A_VALUE =
  /^(?:string|str|number|int|bool(?:ean)?|any|unknown|null|nil|none|undefined|true|false|required|missing|invalid|expired|await|new|\*+|\$\{?\w+\}?|\[redacted\]?)$/i;
const PARSER_TOKEN = /(?:unexpected|expected|unknown|unrecognized|illegal) $/i;

/** In each, the first group stays and the second is the secret. */
const SECRETS_IN_CONTEXT = [
  /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----)((?:\\[rn]| )*[A-Za-z0-9+/]{16}[\w+/=\\ ]*)/g,
  /(:\/\/[^\s:/@]{0,200}:)([^\s/]{1,500})(?=@)/g,
  /(:\/\/)(\w{20,500})(?=@)/g,
  /(hooks\.slack\.com\/services\/|discord(?:app)?\.com\/api\/webhooks\/)([\w/-]{20,})/g,
  /(authorization\\?["']?\s{0,3}(?:=>|[:=])\s{0,3}\[?\\?["']?(?:bearer|basic|token|digest|apikey) )([\w.~+/=-]+)/gi,
  /(authorization\\?["']?\s{0,3}(?:=>|[:=])\s{0,3}\[?\\?["']?)((?=[\w.~+/=-]{0,80}\d)[\w.~+/=-]{8,})/gi,
  /(\bbearer )((?=[\w.~+/=-]{0,80}\d)[\w.~+/=-]{8,}|[\w.~+/=-]{20,})/gi,
  /(\bcookie\\?["']?\s{0,3}(?:=>|[:=])\s{0,3}\[?\s?\\?["']?)([\w.%-]{1,100}=[^"'\\\r\n]*)/gi,
  /([?&](?:key|sig|signature|x-amz-signature|auth|pass|pwd)=)([^\s&"'#\\]+)/gi,
  /([?&]code=)([\w.~%/-]{16,})/g,
  /(\bcurl .{0,300}?(?:-u|--user) ["']?[^\s:]{1,100}:)([^\s"']+)/g,
  /(<(?:password|secret|token|api-?key)>)([^<]{1,500})(?=<\/)/gi,
  /(\b[A-Z][A-Z\d_]{0,60}_KEY["']?: ["']?)((?=[\w+/=-]{0,80}\d)[\w+/=-]{16,})/g,
  /(\b[A-Z][A-Z\d_]{0,60}(?:_KEY|_SECRET|_PASSWORD|(?:SECRET|PASSWORD)_[A-Z\d_]{1,30}(?<!_FILE|_PATH|_NAME|_LENGTH))=["']?)([^\s"']+)/g,
  ignoringCase(pattern`(\s--[\w-]{0,30}${SECRET_NAME} )((?=\S{0,80}\d)[^\s-]\S{3,})`),
];

const NAMED_VALUE = ignoringCase(pattern`
  (${SECRET_NAME}(?:\\?["'])?\]?)
  (\s{0,3}(?:=>|:|=(?!=))\s{0,3})
  (?:(\\"|["'])((?:(?!\3)(?:\\.|[^\\\r\n])){1,4000})|([^\s"'&,;<>(){}[\]\\]+)(\(?))`);

function maskNamedValues(text: string): string {
  let masked = '';
  let from = 0;
  for (const match of text.matchAll(NAMED_VALUE)) {
    const [whole, name = '', separator = '', , quoted, bare = '', call] = match;
    const value = quoted ?? bare;
    const end = match.index + whole.length;
    const before = text.slice(Math.max(0, match.index - 16), match.index);
    if (call || NOT_A_VALUE.test(value) || PARSER_TOKEN.test(before)) continue;
    const isAssignment = quoted !== undefined || separator === '=';
    const endsLine = end === text.length || text[end] === '\n' || text[end] === '\r';
    if (!isAssignment && !isPlainSecret(before + name, separator, value, endsLine)) continue;
    masked += text.slice(from, end - value.length) + MASKED;
    from = end;
  }
  return masked + text.slice(from);
}

/** Tells `password: hunter2` from `password: user.password`, `auth/token:12` and `bad token: too old`. */
function isPlainSecret(name: string, separator: string, value: string, endsLine: boolean): boolean {
  if (/^[a-z_$]+(?:[.?!]+[a-z_$]+)+$/i.test(value) || /^:|^\d+:/.test(value)) return false;
  if (/\d/.test(value)) return value.length >= 6 || (separator !== ':' && /pass/i.test(name));
  if (separator === ':') return false;
  return value.length >= 20 || (endsLine && /pass|secret|[_-](?:key|token)$/i.test(name));
}

function compile(source: string): RegExp {
  try {
    return new RegExp(source, 'g');
  } catch (cause) {
    throw new Error(
      `The secret pattern ${JSON.stringify(source)} is not a regular expression. Fix or remove it.`,
      {
        cause,
      },
    );
  }
}

/** Masks well-known secrets, and whatever the user's own patterns match. */
export function createMask(patterns: readonly string[] = []): Mask {
  const own = patterns.map(compile);
  const formats = new RegExp(KEY_FORMATS, 'g');
  return (original) => {
    let text = original;
    for (const expression of own) text = text.replace(expression, (match) => match && MASKED);
    text = text.replace(formats, MASKED);
    if (!HINT.test(text)) return text;
    for (const expression of SECRETS_IN_CONTEXT) text = text.replace(expression, `$1${MASKED}`);
    return maskNamedValues(text);
  };
}
