import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { TokenGuard } from '../../../src/mcp/http/token-guard.ts';
import { issueToken, listTokens } from '../../../src/mcp/http/tokens.ts';
import { sandbox, useStoreOf } from '../../support/fixtures.ts';
import { bearer } from '../../support/http.ts';

test('tokens are issued, listed and revoked, and never stored', async () => {
  const box = sandbox();
  useStoreOf(box);
  const token = (...args) => box.run(['hub', 'token', ...args]);
  const issued = JSON.parse((await token('--expires', '2h', '--name', 'ci', '--json')).stdout);
  expect(Date.parse(issued.expires_at) - Date.now()).toBeCloseTo(2 * 3_600_000, -5);
  const folder = join(box.data, 'tokens');
  const stored = readdirSync(folder).map((file) => file + readFileSync(join(folder, file)));
  expect(stored).toEqual([expect.not.stringContaining(issued.token)]);
  expect((await token('list')).stdout).toContain(`${issued.id}  ci    ${issued.expires_at}`);

  const [byValue, kept] = [issueToken(60_000), issueToken(60_000)];
  expect(await token('revoke', issued.id, 'typo')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"typo"'),
  });
  expect(listTokens()).toHaveLength(3);
  await token('revoke', issued.id, byValue.token);
  expect(listTokens()).toMatchObject([{ id: kept.id }]);
  await token('revoke', '--all');
  expect(listTokens()).toEqual([]);
});

test.each([
  [['revoke'], 'say which'],
  [['revok'], '"revoke"'],
  [['--expires', '30'], 'such as 12h'],
])('hub token %j is a usage error', async (args, advice) => {
  const result = await sandbox().run(['hub', 'token', ...args]);
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

test('an expired token is refused, and then forgotten', () => {
  const box = sandbox();
  useStoreOf(box);
  const request = { headers: bearer(issueToken(0).token) };
  expect(() => new TokenGuard().admit(request, new PassThrough())).toThrow(/expired at .* devtap hub token/);
  expect(listTokens()).toEqual([]);
  expect(readdirSync(join(box.data, 'tokens'))).toEqual([]);
});
