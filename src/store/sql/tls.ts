import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** For each `sslmode`, the driver's modes to try in turn. The driver itself never tries a second. */
const ATTEMPTS = new Map([
  ['disable', ['disable']],
  ['allow', ['disable', 'require']],
  ['prefer', ['require', 'disable']],
  ['require', ['require']],
  ['verify-ca', ['verify-ca']],
  ['verify-full', ['verify-full']],
]);

/** Each file's parameter, its variable, and its name in psql's own folder. */
const FILES = [
  ['sslrootcert', 'PGSSLROOTCERT', 'root.crt'],
  ['sslcert', 'PGSSLCERT', 'postgresql.crt'],
  ['sslkey', 'PGSSLKEY', 'postgresql.key'],
] as const;

/** The URLs to try in turn, so that TLS is used as psql would: by the URL, else the environment, else `prefer`. */
export function connectionAttempts(given: string, env = process.env): string[] {
  const url = new URL(given);
  const { searchParams } = url;
  const psqlFolder = env.APPDATA
    ? join(env.APPDATA, 'postgresql')
    : join(env.HOME ?? homedir(), '.postgresql');
  for (const [parameter, variable, name] of FILES) {
    const usual = join(psqlFolder, name);
    const file = searchParams.get(parameter) || env[variable] || (existsSync(usual) && usual);
    if (file) searchParams.set(parameter, file);
  }
  const mode = modeOf(searchParams, env);
  const attempts = ATTEMPTS.get(mode);
  if (!attempts) throw new Error(`sslmode "${mode}" is not one of ${[...ATTEMPTS.keys()].join(', ')}`);

  // Without a file, the driver trusts the CAs that Node does.
  if (searchParams.get('sslrootcert') === 'system') searchParams.delete('sslrootcert');
  searchParams.delete('ssl');
  searchParams.set('uselibpqcompat', 'true');
  const isUnixSocket = /^(\/|%2F)/i.test(searchParams.get('host') ?? url.hostname);
  return (isUnixSocket ? ['disable'] : attempts).map((attempt) => {
    const one = new URL(url);
    one.searchParams.set('sslmode', attempt);
    if (attempt === 'disable') for (const [parameter] of FILES) one.searchParams.delete(parameter);
    return one.href;
  });
}

/** `no-verify` and `ssl=true` are the driver's own spellings. */
function modeOf(parameters: URLSearchParams, env: NodeJS.ProcessEnv): string {
  const isVerified = parameters.get('sslrootcert') === 'system';
  const ofSsl = ['true', '1'].includes(parameters.get('ssl') ?? '') && 'verify-full';
  const mode = parameters.get('sslmode') || ofSsl || env.PGSSLMODE || 'prefer';
  if (mode === 'no-verify') return 'require';
  return isVerified && ATTEMPTS.has(mode) ? 'verify-full' : mode;
}
