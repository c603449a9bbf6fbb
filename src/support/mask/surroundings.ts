// What the rest of its line says about a word that has no name of its own.

import { pattern } from '../pattern.ts';
import { piecesOf } from './values.ts';

const BEFORE_CHARS = 160;
const AFTER_CHARS = 60;

const ignoringCase = ({ source }: RegExp) => new RegExp(source, 'i');

export const TALK_OF_PASSWORDS = ignoringCase(pattern`
  passw|passphrase|pass\b|pwd|\bpw|credential|creds|(?:log|sign).?(?:in|on)(?![a-z]{2})|authenticat|basic.?auth|> auth\b
  |unlock|unseal|(?:recovery|backup).?code|identi\w+ by|otp(?![a-z])|\.keychain|keystore|(?:ftp|smtp|imap|ssh|ldap)\W{1,2}(?:open|new|start)\(|(?:\bcrypt|connect|bind_s|PDO\S{0,13})\(`);
export const TALK_OF_SECRETS = ignoringCase(pattern`
  ${TALK_OF_PASSWORDS}|secret|token(?!iz)|auth(?![\w:-])|bearer|cookie|jwt\.(?:sign|verify|[de][en]code)|key:generate|hmac
  |(?:api|access|private|licen[cs]e|encryption|signing|master|recovery|stream|admin|network).?key`);

/** A password is the word after its user. */
const USER = pattern`(?:
  \b(?:root|admin|sa)|(?<=["'])\w{1,30}_user|(?:--user[ =]|\/user:|-u ["']?)[\w.@\\-]{1,64}|[\w.]@[\w.-]{1,64}\.[a-z]{2,6}
)(?:[: ]|, ?| \/ |["'], ?["'])$`;

/** Words that say of what follows that it names, sums up or stands for something. */
const PUBLIC_LABEL = pattern`(?:^| )(?:
  \w{0,2}ids?|(?:build|\w{1,2}cl)id|jti|sub|azp|aud|arn|name|namespace|identity|match(?:es)?
  |user(?:name)?|account|tenant|subscription|client|project|org|owner|customer|order
  |\w*hash|sha|md|\w*sum|digest|e?tag(?: w)?|integrity|h|fingerprint|thumbprint|serial|nonce|challenge|state|boundary
  |commit|rev(?:ision)?|ref|head|v|version|build|release|branch|image|container|pod|node|peer|volume|job|task|run|host(?:name)?
  |request|req|trace\w*|span|correlation|transaction|tx|block|address|cursor|page|next|after|before|continuation
  |cache|idempotency|public|pub(?:key)?|publishable|site|cert|certificate|socket|base|data|file|path|dir|symbol
)(?: (?:key|token|is|was|of|value|number|accept|info))*$`;
const ASSERTION = /(?:expected|be|equals?|received|actual|got|want(?:ed)?|left|right)\W{1,5}$/i;
/** What ends in such a word without labelling the next: a host, an earlier argument, a sentence, a hash's input. */
const NO_LABEL =
  /\w\.[a-z]{2,3} $|(?:[})]|Id|sha\d+["']), ["']$|\buser \S+: $|\bthis \w+: $|hash\w*\(["']$| -[a-z] ["']?$/i;

const VARIABLE = /(?:^|[\s"'])[A-Z][A-Z\d_]{2,}(?:=|: )(?:\S*[=,:])?["']?$|\b(?:setx?|ENV) [A-Z_]+ ["']?$/;
const FLAG = /\S ["']?(?:[-/][a-zA-Z]|--[a-z-]+)(?:[ =:]|["'], )["']?$/;
const COMMAND = /^(?:\s*(?:\$|\++|>) |[^+]{0,30} \+ |\S{1,60}> ?)[\w./-]+ (?:.*[ =:,>])?["']?$/;
const ARGUMENT = /(?:\w\((?:[^()]*, ?)?|^[^[(]*["'], )(?:\w+=)?\\?["']$/;

export class Surroundings {
  readonly before: string;
  readonly after: string;

  constructor(text: string, start: number, end: number) {
    this.before = text.slice(Math.max(0, start - BEFORE_CHARS), start).replace(/^.*\n/s, '');
    this.after = text.slice(end, end + AFTER_CHARS).replace(/\n.*/s, '');
  }

  /** Talk counts before the word, and where it is piped to. A path, an address and a test's PASS are no talk. */
  talksOf(talk: RegExp): boolean {
    const prose = this.before.replace(/\S*\w\/\S*\.[a-z]{2,4}\b|\bPASS\b/g, '');
    return talk.test(prose) || (/^["']? [|>]/.test(this.after) && talk.test(this.after));
  }

  get followsUser(): boolean {
    return USER.test(this.before);
  }

  /** As in `user:password@host` and `"user:password"`. */
  get isPaired(): boolean {
    const { before, after } = this;
    return (
      (/\w:$/.test(before) && /^@(?!sha\d)[\w(]/.test(after)) || (/["']\w+:$/.test(before) && this.isQuoted)
    );
  }

  get isQuoted(): boolean {
    return /["'](?:\w+[:,])?$/.test(this.before) && /^\\?["'](?!:)/.test(this.after);
  }

  get isArgument(): boolean {
    return ARGUMENT.test(this.before);
  }

  get isVariable(): boolean {
    return VARIABLE.test(this.before);
  }

  /** A person has put it there. A program prints identifiers anywhere, but people seldom type them. */
  get isTyped(): boolean {
    return this.isVariable || this.isArgument || FLAG.test(this.before) || COMMAND.test(this.before);
  }

  get isAsserted(): boolean {
    return ASSERTION.test(this.before);
  }

  get isLabelledPublic(): boolean {
    // A new value is what its old one is: `hash = "…" -> "…"`.
    const lead = this.before.replace(/["'][^"']*["'] [-=]> ["']$/, '');
    const label = piecesOf(lead.slice(-40).replace(/\d+/g, ' ')).join(' ').toLowerCase();
    const isPartOfWebKey = /"[nxy]": ?"$/.test(lead);
    return isPartOfWebKey || (PUBLIC_LABEL.test(label) && !NO_LABEL.test(lead));
  }
}
