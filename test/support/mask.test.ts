import { expect, test } from 'vitest';
import { createMask } from '../../src/support/mask.ts';
import { TestRun } from '../digest/support.ts';

const mask = createMask();
/** Made up, and put together here so that no secret scanner takes this file for a leak. */
const SECRET = 'Zq7Lm2Xw9Rt4Vb8Nc3Kd6Hf1Js5Pg0YaUe2Io';

test.each([
  `using ghp_${SECRET}`,
  `key sk-ant-api03-${SECRET}`,
  `sk_live_${SECRET}`,
  `xoxb-12-${SECRET}`,
  `got eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.${SECRET}`,
  `> Authorization: Bearer ${SECRET}`,
  `{"authorization":"Basic ${SECRET}"}`,
  `Cookie: theme=dark; sid=${SECRET}`,
  `'set-cookie': [ 'sid=${SECRET}; Path=/' ]`,
  `X-Api-Key: ${SECRET}`,
  `postgres://app:${SECRET}@localhost/shop`,
  `redis://:p@${SECRET}@localhost`,
  `GET /hook?id=3&access_token=${SECRET} 200`,
  `GET /callback?code=${SECRET}&state=1`,
  `export SESSION_SECRET="two ${SECRET}"`,
  `DB_PASSWORD=a&b;(${SECRET})`,
  `STRIPE_KEY=${SECRET}`,
  `  STRIPE_KEY: '${SECRET}',`,
  `{"body":"{\\"password\\":\\"${SECRET}\\"}"}`,
  `Parameters: {"password"=>"${SECRET}"}`,
  `deploy --token ${SECRET}`,
  `curl -u admin:${SECRET} localhost`,
  `//registry.example/:_authToken=${SECRET}`,
  `<password>${SECRET}</password>`,
])('masks %s', (line) => {
  expect(mask(line)).not.toContain(SECRET.slice(8, 24));
  expect(mask(line)).toContain('[redacted]');
});

test.each([
  'commit 9fceb02d0ae598e95dc970b74767f19372d61af8',
  'request 123e4567-e89b-12d3-a456-426614174000',
  'src/auth/token.ts:12:5 - error TS2304',
  'dist/assets/secret-B4x9kQ2m.js  1.2 kB',
  "SyntaxError: Unexpected token: '}'",
  '  password: string;',
  'const token = await getToken(user);',
  'max_tokens=4096',
  'http://localhost:5173/@vite/client',
  'GET /items?code=404',
  'Error: invalid token: signature has expired',
  'PWD=/srv/shop',
  'docker run -u 1000:1000 shop',
])('leaves %s', (line) => {
  expect(mask(line)).toBe(line);
});

test('masks a private key over several lines, and a secret split across writes', () => {
  const run = new TestRun().print(
    '-----BEGIN RSA PRIVATE KEY-----',
    SECRET,
    SECRET,
    '-----END RSA PRIVATE KEY-----',
  );
  const text = run
    .write('API_SEC')
    .write(`RET=${SECRET.slice(0, 4)}`)
    .print(SECRET.slice(4))
    .exit(1)
    .drain();
  expect(text).toContain('API_SECRET=[redacted]');
  expect(text + JSON.stringify(run.summary)).not.toContain(SECRET.slice(8, 24));
});

test("takes the user's patterns, and names one that is no regular expression", () => {
  expect(createMask(['acme-\\d+'])('id acme-42 ok')).toBe('id [redacted] ok');
  expect(() => createMask(['('])).toThrow('"(" is not a regular expression');
});
