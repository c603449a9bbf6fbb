import { describe, expect, test } from 'vitest';
import { createMask } from '../../src/support/mask.ts';
import { TestRun } from '../digest/support.ts';
import { isHandledRight, loadMaskSamples, MASK_SETS } from './mask-samples.ts';

const mask = createMask();
/** Made up, and put together here so that no secret scanner takes this file for a leak. */
const SECRET = 'Zq7Lm2Xw9Rt4Vb8Nc3Kd6Hf1Js5Pg0YaUe2Io';

describe.each(MASK_SETS)('the %s set', (set) => {
  const wrongOf = (samples) =>
    samples.filter((sample) => !sample.isKnownWrong && !isHandledRight(sample, mask)).map(({ line }) => line);

  test('has every secret masked, and every other line left as it is, but for those marked as wrong', () => {
    expect(wrongOf(loadMaskSamples(set))).toEqual([]);
  });

  // By chance a short secret can read like a word.
  test('has 99% masked when its secrets are drawn again', () => {
    const samples = [1, 2, 3, 4, 5]
      .flatMap((seed) => loadMaskSamples(set, seed))
      .filter(({ secrets }) => secrets[0]);
    expect(wrongOf(samples).length / samples.length).toBeLessThan(0.01);
  });

  test('is masked alike as one text, and not further by masking again', () => {
    const lines = loadMaskSamples(set).map(({ line }) => line);
    const masked = lines.map((line) => mask(line));
    const between = '\n-----END\n';
    expect(mask(lines.join(between)).split(between)).toEqual(masked);
    expect(masked.map((line) => mask(line))).toEqual(masked);
  });
});

test.each([
  [`PGPASSWORD=${SECRET} psql -h db`, 'PGPASSWORD=[redacted] psql -h db'],
  [`GET /a?token=${SECRET}&page=2 401`, 'GET /a?token=[redacted]&page=2 401'],
  [`postgres://app:${SECRET}@db:5432/shop`, 'postgres://app:[redacted]@db:5432/shop'],
  [`{"token":"${SECRET.repeat(200)}","id":3}`, '{"token":"[redacted]","id":3}'],
  [`Set-Cookie: sid=${SECRET}; SameSite=None`, 'Set-Cookie: sid=[redacted]; SameSite=None'],
  [`Authorization: Bearer ${SECRET}`, 'Authorization: Bearer [redacted]'],
  [`connect('db', 'root', 'Gr33n!Door', 5)`, `connect('db', 'root', '[redacted]', 5)`],
  [`| id | token |\n| 7 | ${SECRET.toLowerCase()} |`, '| id | token |\n| 7 | [redacted] |'],
])('masks the secret and nothing around it: %#', (line, masked) => {
  expect(mask(line)).toBe(masked);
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

test('masks a value below its name in a run, however the lines are written', () => {
  const run = new TestRun().print('  - name: DB_PASSWORD').write('    val').print('ue: swordfish');
  const text = run.print('  - name: REGION', '    value: north').exit(1).drain();
  expect(text).toMatch(/value: \[redacted\]\n.*\n.*value: north/);
});

test("in a run, a line of base64 is a secret, unless it ends a certificate's block", () => {
  const [whole, last] = [SECRET.repeat(2).slice(0, 64), `${SECRET.slice(2)}=`];
  const run = new TestRun().print('-----BEGIN CERTIFICATE-----', whole, last, '-----END CERTIFICATE-----');
  expect(run.print(last).exit(1).drain()).toContain(`${last}\n-----END CERTIFICATE-----\n[redacted]`);
});

test("takes the user's patterns, and names one that is no regular expression", () => {
  expect(createMask(['acme-\\d+'])('id acme-42 ok')).toBe('id [redacted] ok');
  expect(() => createMask(['('])).toThrow('"(" is not a regular expression');
});
