import { isAbsolute } from 'node:path';
import type { HttpConfig, TransportConfig } from './spec.ts';

const SECRET_NAME = /key|token|secret|pass|auth|credential|cookie/i;
/** Masking anything shorter would shred ordinary text. */
const MIN_NAMED_CHARS = 4;
const MIN_OTHER_CHARS = 8;

/** The values of a transport that may be credentials. `variables` are those that its entry refers to. */
export function secretsOf(config: TransportConfig, variables: [string, string][]): string[] {
  const named =
    config.transport === 'stdio'
      ? [...Object.entries(config.env), ...secretArguments(config.args)]
      : [...Object.entries(config.headers), ...oauthSecrets(config)];
  const urls = config.transport === 'stdio' ? [...config.args, config.repository?.url ?? ''] : [config.url];
  const all = [...named, ...variables];
  return [...all, ...[...urls, ...all.map(([, value]) => value)].flatMap(partsOfUrl)]
    .filter(([name, value]) =>
      SECRET_NAME.test(name)
        ? value.length >= MIN_NAMED_CHARS
        : value.length >= MIN_OTHER_CHARS && !isAbsolute(value),
    )
    .flatMap(([, value]) => [value.replace(/^(bearer|basic) /i, ''), encodeURIComponent(value)]);
}

function oauthSecrets({ oauth }: HttpConfig): [string, string][] {
  return oauth
    ? [
        ['secret', oauth.clientSecret ?? ''],
        ['key', oauth.privateKey ?? ''],
      ]
    : [];
}

/** As in `--api-key value` and `--token=value`. */
function secretArguments(args: string[]): [string, string][] {
  return args.flatMap((arg, index): [string, string][] => {
    const [, name = '', value = args[index + 1] ?? ''] = arg.match(/^(-[\w-]+|\w+(?==))(?:=(.*))?$/s) ?? [];
    return SECRET_NAME.test(name) && !value.startsWith('-') ? [[name, value]] : [];
  });
}

function partsOfUrl(text: string): [string, string][] {
  if (!URL.canParse(text)) return [];
  const { username, password, searchParams } = new URL(text);
  return [['user', username], ['password', password], ...searchParams];
}
