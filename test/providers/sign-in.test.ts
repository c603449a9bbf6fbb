import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { protectedServer, signIn } from './servers/protected.ts';
import { serverReport, toolNames, untilState } from './support.ts';

const LOGIN = 'devtap hub login notes';

const box = sharedSandbox();
let server: Awaited<ReturnType<typeof protectedServer>>;
let hubs;

beforeAll(async () => {
  server = await protectedServer(box);
  box.config({ mcpServers: { notes: { url: server.url } } });
  hubs = await Promise.all([box.hub(), box.hub({ sdk: 'legacy' })]);
});

test('a server that needs a sign-in names the command in the list and in its calls', async () => {
  expect((await untilState(hubs[0], 'notes', 'unauthorized')).reason).toContain(LOGIN);
  expect(await hubs[0].text('notes_read')).toContain(LOGIN);
});

test('running hubs pick up a login, which takes only the answer to its own request', async () => {
  const forged = async ({ searchParams }: URL) =>
    expect((await fetch(`${searchParams.get('redirect_uri')}?code=other&state=other`)).status).toBe(400);
  expect(await signIn(box, 'notes', forged)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Signed in'),
  });
  for (const hub of hubs) {
    await expect.poll(() => toolNames(hub)).toContain('notes_read');
    expect(await hub.text('notes_read')).toBe('done with read');
  }
});

test('hubs whose token expires at once refresh it once between them', async () => {
  for (let round = 0; round < 3; round++) {
    server.access.clear();
    const answers = await Promise.all([...hubs, ...hubs].map((hub) => hub.text('notes_read')));
    expect(new Set(answers)).toEqual(new Set(['done with read']));
  }
  expect(server.reuses).toBe(0);
  expect(server.grants).toEqual(['authorization_code', 'refresh_token', 'refresh_token', 'refresh_token']);
});

test('an outage of the authorization server does not cost the sign-in', async () => {
  server.access.clear();
  server.isTokenEndpointDown = true;
  expect(await hubs[0].text('notes_read')).toMatch(/refused the call: .*back soon/);
  server.isTokenEndpointDown = false;
  expect(await hubs[0].text('notes_read')).toBe('done with read');
});

test('a tool that needs more scope says so, a refused login changes nothing, and the next adds the scope', async () => {
  expect(await hubs[0].text('notes_write')).toMatch(/needs more access \(write\).*devtap hub login notes/);
  expect(await serverReport(hubs[1], 'notes')).toMatchObject({
    state: 'active',
    problems: [expect.stringContaining(LOGIN)],
  });
  server.refusesConsent = true;
  expect(await signIn(box, 'notes')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('access_denied'),
  });
  expect(await hubs[0].text('notes_read')).toBe('done with read');
  server.refusesConsent = false;
  await signIn(box, 'notes');
  expect(await hubs[1].text('notes_write')).toBe('done with read write');
});

test('tokens are in one private file, and in no answer or log', async () => {
  const said = [
    await hubs[0].text('notes_read', { echo: true }),
    await hubs[0].text('servers_list', { name: 'notes' }),
    ...hubs.map((hub) => hub.stderr),
  ];
  const hasToken = (text: string) => server.issued.some((token) => text.includes(token));
  expect(said.filter(hasToken)).toEqual([]);
  const files = readdirSync(box.data, { recursive: true })
    .map((file) => join(box.data, file))
    .filter(
      (file) => statSync(file, { throwIfNoEntry: false })?.isFile() && hasToken(readFileSync(file, 'utf8')),
    );
  expect(files.map((file) => statSync(file).mode & 0o777)).toEqual([0o600]);
});

test('a logout reaches running hubs', async () => {
  expect((await box.run(['hub', 'logout', 'notes'])).stdout).toContain('Signed out');
  expect(await hubs[0].text('notes_read')).toContain(LOGIN);
  await untilState(hubs[1], 'notes', 'unauthorized');
});

test('client credentials need no login, and widen their scope by themselves', async () => {
  const oauth = { grant: 'client_credentials', clientId: 'robot', clientSecret: 'made-up-secret' };
  box.config({
    mcpServers: {
      robot: { url: server.url, oauth },
      moved: { url: `${server.url}?other`, oauth: { clientId: 'robot' } },
    },
  });
  await untilState(hubs[0], 'robot');
  expect(await hubs[0].text('robot_write')).toBe('done with read write');
  // The tokens are bound to the first URL.
  await untilState(hubs[0], 'moved', 'unauthorized');
});
