// Secrets that are known by their own form, or by their position in a URL, a header, a command or a statement.

import { pattern } from '../pattern.ts';
import { drawnPartsOf, hasBothCases, isMixed, isPlaceholder, isRandom, MASKED } from './values.ts';

const TOKEN_FORMATS = new RegExp(
  pattern`(?<![\w-])(?:
    (?:AKIA|ASIA)[A-Z0-9]{16}\b
    |gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{20,}|gl(?:pat|rt|dt|ptt|cbt)-[\w.-]{20,}
    |sk-(?=[\w-]{0,60}[A-Z\d])[\w-]{20,}|[sr]k_(?:live|test)_[A-Za-z0-9]{10,}|whsec_[A-Za-z0-9+/=]{16,}
    |xox[abcdeprs]-(?=[\w-]{0,30}[A-Z\d])[\w%+/-]{10,}|xapp-\d-[\w-]{10,}
    |AIza[\w-]{30,}|ya29\.[\w.-]{20,}|GOCSPX-[\w-]{20,}
    |(?:sk|npm|hf|gsk|sbp|r8|shp(?:at|ss|ca)|do[opr]_v1|lin_api|ntn|rubygems)_[A-Za-z0-9]{30,}
    |(?:sb_secret_|dckr_pat_|glsa_|glc_|sntry[su]_|pscale_(?:pw|tkn)_|nfp_|figd_|lsv2_|sq0(?:atp|csp)-|xai-|pplx-|xkeysib-|tskey-|PMAK-|ATATT3|AGE-SECRET-KEY-1|pypi-AgE|hv[sb]\.|dp\.(?:st|pt)\.|pul-|SWMTKN-|pat-[a-z]{2}\d-|fm[12]_)
      (?=[\w.-]{0,60}\d|[\w-]{40})[\w.=+/-]{20,}
    |S[UAO][A-Z\d]{56}\b|(?:key-|dapi|SK)[\da-f]{32}\b|SG\.[\w-]{16,}\.[\w-]{16,}
    |eyJ[\w-]{8,}\.[\w-]{8,}(?:\.[\w-]*){1,3}|sk\.eyJ[\w.-]{20,}
    |[MNO][A-Za-z\d]{23,27}\.[\w-]{6}\.(?=[\w-]{0,38}\d)[\w-]{27,40}
    |base64:[A-Za-z\d+/]{43}=|s%3A[\w-]{24,}\.[\w%]{27,}|[\da-f]{32}-us\d{1,2}\b
    |(?:bot)?\d{8,10}:AA[\w-]{30,}
    |\$2[aby]\$\d\d\$[\w./]{53}|(?:\$argon2i?d?\$v=|pbkdf2_sha\d{1,3}\$\d)[\w$=,+/.]{30,}
  )`.source,
  'g',
);

/** A word of a command line, with or without quotes. */
const WORD = /'[^'\n]{1,200}'|"[^"\n]{1,200}"|[^\s'"-][^\s'"]*/;
/** The words between a program's name and one of its flags. */
const ARGUMENTS = /(?: [^\s|;&]{1,100}){0,12}? /;

interface Form {
  /** A cheap test that most lines fail. */
  hint: RegExp;
  /** The first group stays, and the second is the secret. */
  find: RegExp;
  isSecret?(value: string, lead: string): boolean;
}

const form = (hint: RegExp, { source, flags }: RegExp, isSecret?: Form['isSecret']): Form => ({
  hint,
  find: new RegExp(source, `g${flags}`),
  isSecret,
});

const isMixedOrRandom = (value: string) => isRandom(value, 8) || (isMixed(value) && value.length > 6);

const FORMS: Form[] = [
  form(
    /-----BEGIN/,
    /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----)((?:\\[rn]| ){0,8}[A-Za-z0-9+/]{16}[\w+/=\\ ]*)/,
  ),
  // In `http://localhost:5173/@vite/client`, what follows the colon is a port and a path.
  form(
    /:\/\/\S{1,400}@/,
    /((?:\b|(?<=_))[a-z][a-z\d+]{1,20}:\/\/[^\s:/"'[]{0,100}:)([^\s"]{1,300}(?=@[\w.-]{1,100}:\d)|[^\s/"]{1,300}(?=@)|[^\s@"]{1,300}(?=@))(?!@sha256:|@host\b)/i,
    (value, lead) =>
      !/^\d{1,5}[/?#;]/.test(value) || (!/^(?:http|ws)/i.test(lead) && !/^\d{4,5}[/;]/.test(value)),
  ),
  form(/:\/\/\w{20,200}@/, /(:\/\/)(\w{20,200})(?=@)/, (value) => isRandom(value, 20)),
  form(/@(?:tcp|unix)\(/, /((?<![\w.-])[\w.-]{1,64}:)([^\s:]{1,200})(?=@(?:tcp|unix)\()/),
  form(/oracle:|sqlplus/, /((?:oracle:(?:thin|oci):|sqlplus (?:-\w+ )?)\w{1,64}\/)([^\s@]{1,200})(?=@)/),
  // Oracle's tools take `user/password@SERVICE`.
  form(
    /@(?:[A-Z]{2}|\/\/)/,
    /((?:^|[ =])\w{1,64}\/)([^\s@/]{6,100})(?=@(?:[A-Z][A-Z\d_]{2}|\/\/))/m,
    isMixedOrRandom,
  ),
  form(/identified by /i, /(\bidentified by )([^\s"';]{4,100})(?=;|$| [A-Z]{2})/im, isMixedOrRandom),
  form(
    /bundle/i,
    /(bundle.{0,150}[ "=])([\da-f]{8}:[\da-f]{8}|(?<=\.[a-z]{2,4} |__[A-Z]{2,4}=)\w{1,100}:[^\s"]+)/i,
    isMixed,
  ),
  form(
    /whitespace at/,
    /(unexpected whitespace at \[(?:[A-Z_]*(?:PASS|SECRET|KEY)[A-Z_]*=|(?![A-Z_]+=)))([^\]\n]{1,200})(?=\])/,
  ),
  form(/:5432:/, /(^[\w.*-]{1,200}:5432:[\w*-]{1,64}:[\w.-]{1,64}:)(\S+)/m),
  form(
    /hooks/,
    /(hooks\.slack\.com(?::443 "POST )?\/(?:services|workflows|triggers)\/|discord(?:app)?\.com\/api\/webhooks\/)([\w/-]{20,})/,
  ),
  form(/[?&](?:code|ticket)=/, /([?&](?:code|ticket)=)([\w.~%/=-]{16,})/, (value) => isRandom(value, 16)),
  // A link that is its own key ends in it, or has it after a number.
  form(
    /:\/\/\S{30}/,
    /(:\/\/[\w.:-]{1,100}\/(?:[\w.-]{1,40}\/){0,5})([\w-]{32,200})(?=$|[\s"'?]|(?<=\/\d+\/[\w-]+)\/)/m,
    (value) => {
      const drawn = drawnPartsOf(value).join('');
      return hasBothCases(drawn) && isRandom(drawn, 30, 0.5);
    },
  ),
  form(
    /authorization/i,
    /(authorization["']?: ["']?[a-z][\w-]{1,20} )([\w.~+/=:-]{8,400})(?=$|[\s"'\\])/im,
    (value) => !/=./.test(value) && isRandom(value, 12),
  ),
  form(/bearer /i, /(\bbearer )([\w.~+/=|-]{8,})/i, (value) => isRandom(value.slice(0, 100), 8)),
  form(/Basic /, /(\bBasic )([A-Za-z\d+/]{8,400}={0,2})/, (value) =>
    /^[!-~]+:[ -~]*$/.test(Buffer.from(value, 'base64').toString('latin1')),
  ),
  // A user and a password, as a pair of arguments.
  form(
    /auth|login|credential/i,
    /((?:auth|authenticate|login|credentials?)(?: ?[=:] ?[([]|\()["'][^"'\n]{0,100}["'], ?["'])([^"'\n]{1,200})(?=["'][)\]])/i,
  ),
  form(
    /htpasswd/,
    /(\bhtpasswd (?:-\w{1,5} ){0,3}-\w{0,4}b\w{0,4} (?:\S{1,200} ){1,2})([^\s|>-]\S*)(?=$| [|>])/m,
  ),
  // Whatever the program, -p after a user is a password, unless it is a port or a plain word.
  form(
    / -p /i,
    pattern`( (?:-[uU]|--user(?:name)?) \S{1,100}${ARGUMENTS}-[pP] )(${WORD})`,
    (value) =>
      !/^[\d.:]+(?:\/\w+)?$/.test(value) &&
      (isMixedOrRandom(value) || /^(?:[a-z]{4}-){3}[a-z]{4}$/.test(value)),
  ),
  // An address that has lost its scheme, or a part of it.
  form(
    /@[a-z(]/,
    /((?<![\w.-])[\w.-]{1,64}:)([^\s:/@"']{7,100})(?=@(?!sha\d)[a-z(][\w.:)-]{1,100}\/)/,
    isMixed,
  ),
  form(
    /@[\w.-]{1,100}:\d/,
    /((?:^|[\s="'])[\w.-]{1,64}:)([^\s:/@]{4,200})(?=@(?!sha\d)[\w.-]{1,100}:\d{2,5}\b)/m,
  ),
  form(/-U|--user=/, /((?:^| )(?:-U ?|--user=)['"]?[\w\\/.-]{1,100}%)([^\s'"]{4,})/m),
  form(
    /credentials|login|password/i,
    /((?:credentials|login|password)(?: are)?:? [\w.@-]{1,64} \/ )(\S{4,})/i,
    isMixedOrRandom,
  ),
  form(/signature/i, /(signature["']?: ?["']?t=\d{1,13},v\d=)([\da-f]{32,})/i),
  // In a path, an id follows the name of its collection. What follows a version or an action is a key.
  form(
    /\/(?:v\d|\w*hooks?|\w*Webhook|reset|verify|confirm|activate|invite)[/-]/,
    /(:\/\/[\w.:/-]{1,100}\/(?:v\d|(?:web)?hooks?(?:\/catch\/\d+)?|\w*Webhook|(?:reset|verify|confirm|activate|invite)(?:[/-]\w{1,8})?)\/)([\w-]{24,200})(?![\w.-])/,
    (value) => /[a-z\d]{12}/i.test(value) && isRandom(value, 24, 0.5),
  ),
  form(/Digest /, /(\bresponse=\\?")([\da-f]{32,128})/),
  form(
    /curl /,
    pattern`(\bcurl${ARGUMENTS}(?:-u|--user|--proxy-user)[ =]?["']?[^\s:]{1,100}:)((?<=['"][^\s'"]{1,101})[^\n"']+|[^\s"']+)`,
  ),
  form(
    /mysql|mariadb|7z|rar /,
    pattern`(\b(?:mysql\w{0,8}|mariadb(?:-dump)?|7za?|(?:un)?rar)${ARGUMENTS}'?-p)(${WORD})`,
  ),
  // A command as a list of words.
  form(
    /["']-p/,
    /((?:mysql\w{0,8}|mariadb[\w-]{0,6}|sshpass)["'], (?:["'][^"']{0,100}["'], ){0,8}["']-p(?:["'], ["'])?)([^"',]+)/,
  ),
  form(
    / -[pPawN] /,
    pattern`(\b(?:
      (?:sshpass|mongo(?:sh|dump|restore|import|export)?|(?:docker|podman|az|oc|registry|cf) login)${ARGUMENTS}-p
      |(?:sqlcmd|bcp|zip|unzip|mosquitto_[ps]ub)${ARGUMENTS}-P|redis-cli${ARGUMENTS}-a|ldap[a-z]{3,6}${ARGUMENTS}-w|ssh-keygen${ARGUMENTS}-[NP]
    ) )(${WORD})`,
    (_value, lead) => !/sshpass.* (?:ssh|scp) /.test(lead),
  ),
  form(
    /-stdin|chpasswd|sudo -S/,
    pattern`(\becho (?:-n )?)(${WORD})(?= ?\|[^|\n]{0,200}(?:--password-stdin|chpasswd|sudo -S))`,
  ),
  form(
    /SecureString|rabbitmqctl/,
    pattern`(ConvertTo-SecureString (?:-String )?|rabbitmqctl (?:add_user|change_password) \S{1,100} )(${WORD})`,
  ),
  form(/ pass:/, /(-(?:pass(?:in|out|word)?) pass:)([^\s'"]+)/),
  form(
    /identified |set password/i,
    /(\b(?:identified (?:with \w{1,40} )?by (?:password )?|set password for \S{1,100} ?= ?(?:password\()?)["'])([^"'\n]{1,200})/i,
  ),
  form(
    /password /,
    /(\bpassword (?:is generated )?for \S{1,100}(?: is|:) )(\S{6,})$/m,
    (value) => !/^[A-Za-z][a-z_]*\.?$/.test(value),
  ),
];

const ANY_HINT = new RegExp(FORMS.map(({ hint }) => hint.source).join('|'), 'i');

const COOKIE_HEADER =
  /(cookie\\?["']?\]?\s{0,3}(?:=>|[:=]|(?<=["']),)\s{0,3}\[?\s?b?\\?["']?)([\w.%-]{1,100}=[^"'\\\r\n]*)/gi;
const COOKIE = /((?:^|[;,] ?)([\w.%-]{1,100})=)([^;\s]+)/g;
/** Why a browser drops a cookie is often in these. */
const COOKIE_ATTRIBUTE = /^(?:path|domain|expires|max-age|samesite|priority)$/i;

export function maskKnownForms(original: string): string {
  let text = original.replace(TOKEN_FORMATS, MASKED);
  text = text.replace(COOKIE_HEADER, (_, lead: string, cookies: string) => lead + maskCookies(cookies));
  if (!ANY_HINT.test(text)) return text;
  for (const { hint, find, isSecret } of FORMS) {
    if (!hint.test(text)) continue;
    text = text.replace(find, (whole, lead: string, value: string) =>
      isPlaceholder(value.replace(/^["']|["']$/g, '')) || isSecret?.(value, lead) === false
        ? whole
        : lead + MASKED,
    );
  }
  return text;
}

function maskCookies(cookies: string): string {
  return cookies.replace(COOKIE, (whole, lead: string, name: string, value: string) =>
    COOKIE_ATTRIBUTE.test(name) || isPlaceholder(value) ? whole : lead + MASKED,
  );
}
