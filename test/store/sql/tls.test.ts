import { expect, test } from 'vitest';
import { connectionAttempts } from '../../../src/store/sql/tls.ts';

const attempts = (query, env = {}) =>
  connectionAttempts(`postgres://db.example/builds?${query}`, { HOME: '/nowhere', ...env }).map(
    (url) => new URL(url).searchParams,
  );

test.each([
  ['', {}, ['require', 'disable']],
  ['sslmode=allow', {}, ['disable', 'require']],
  ['', { PGSSLMODE: 'require' }, ['require']],
  ['sslmode=disable', { PGSSLMODE: 'require' }, ['disable']],
  ['sslrootcert=system', {}, ['verify-full']],
  ['host=/run/postgresql&sslmode=require', {}, ['disable']],
])('?%s with %j tries %j', (query, env, modes) => {
  expect(attempts(query, env).map((attempt) => attempt.get('sslmode'))).toEqual(modes);
});

test('the CA may come from the environment, and a misspelt mode is refused', () => {
  expect(attempts('sslmode=verify-ca', { PGSSLROOTCERT: '/ca.pem' })[0].get('sslrootcert')).toBe('/ca.pem');
  expect(() => attempts('sslmode=required')).toThrow('"required" is not one of');
});
