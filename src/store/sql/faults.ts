import { errorCode, errorMessage } from '../../support/errors.ts';
import { shorten } from '../../support/format.ts';
import { SourceUnreachable } from '../types.ts';
import type { Target } from './target.ts';

const MAX_REASON_CHARS = 160;

const NEXT_STEPS: [symptom: RegExp, step: string][] = [
  [/no encryption|SSL (is )?required|insecure/i, 'add ?sslmode=require to the URL'],
  [/certificate/i, "name the server's CA in the URL, with sslrootcert=FILE"],
  [/does not support SSL/, 'turn on TLS there, or drop sslmode from the URL and PGSSLMODE'],
  [/password|role ".*" does not exist/i, 'check the user and password in the URL'],
  [/database ".*" does not exist/, 'create it, or name another in the URL'],
  [/permission denied/, 'grant the user rights to the devtap_ tables'],
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH/,
    'check that it is up, and the host and port in the URL',
  ],
];

/** Words a failure of the driver or the server for the user. */
export function unreachable({ name }: Target, error: unknown): SourceUnreachable {
  // A failure to connect to a host with several addresses has no message of its own.
  const reason = (errorMessage(error) || (errorCode(error) ?? 'unknown error'))
    .replace(/^SASL: .*password must be.*/, 'it asks for a password')
    .replace(/\s+/g, ' ');
  const step = NEXT_STEPS.find(([symptom]) => symptom.test(reason))?.[1];
  return new SourceUnreachable(`${name}: ${shorten(reason, MAX_REASON_CHARS)}${step ? `; ${step}` : ''}`);
}
