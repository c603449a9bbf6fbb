import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';
import { bearer, INITIALIZE, MCP_HEADERS, send } from '../../support/http.ts';

const box = sharedSandbox();
const cwd = box.project('shop');
let instance;
let hub;

beforeAll(async () => {
  instance = await box.instance(cwd);
  hub = await box.hub({ cwd });
});

async function session(appid: string) {
  const started = await hub.json('hub_start_debug_session', { appid });
  const post = (fields, headers = {}) => send(started.endpoint, { body: { appid, ...fields }, headers });
  return { ...started, post };
}

const linesOf = (tag: string, args = {}) => hub.text('hub_logs_search', { tag, ...args });

test('the tool takes under 700 bytes of the list', async () => {
  const { tools } = await hub.client.listTools();
  expect(JSON.stringify(tools.find(({ name }) => name === 'hub_start_debug_session')).length).toBeLessThan(
    700,
  );
});

test('an agent waits for a line, reads it and clears it', async () => {
  const { post } = await session('login');
  const waiting = hub.text('hub_logs_stream', { tag: 'login', until: 'checked' });
  expect((await post({ message: 'checked', data: { user: 7 }, level: 'warn' })).status).toBe(200);
  expect(await waiting).toMatch(/\[warning\] checked \{"user":7\}\n.*Matched/s);

  await session('login');
  expect(await linesOf('login')).toContain('checked');
  await hub.call('hub_logs_clear', { tag: 'login' });
  await post({ message: 'second try' });
  const lines = await linesOf('login');
  expect(lines).toContain('[info] second try');
  expect(lines).not.toContain('checked');
});

test('the snippet runs as given, whatever the appid holds', async () => {
  const appid = `it's "\${x}" \\ é`;
  const { snippet } = await session(appid);
  expect((await box.spawn(process.execPath, ['-e', snippet]).exited).code).toBe(0);
  expect(await linesOf(appid)).toContain('[info] here {}');
});

test('any page may post, and read a refusal', async () => {
  const { endpoint, post } = await session('page');
  const origin = 'https://app.example';
  const preflight = await send(endpoint, {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-headers': 'content-type,traceparent' },
  });
  expect(preflight.headers).toMatchObject({
    'access-control-allow-origin': '*',
    'access-control-allow-headers': 'content-type,traceparent',
  });
  const open = { headers: { 'access-control-allow-origin': '*' } };
  expect(await post({ message: 'm' }, { origin })).toMatchObject({ status: 200, ...open });
  expect(await post({}, { origin })).toMatchObject({ status: 400, ...open });
});

test('a client that offers HTTP/2, or sends a BOM or UTF-16, is understood', async () => {
  const { endpoint, post } = await session('languages');
  await post({ message: 'from Java' }, { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' });
  for (const encoding of ['utf8', 'utf16le'] as const) {
    const body = Buffer.from(`\uFEFF{"appid":"languages","message":"é in ${encoding}"}\r\n`, encoding);
    await send(endpoint, { body });
  }
  expect(await linesOf('languages')).toMatch(/from Java.*é in utf8.*é in utf16le/s);
});

test('a bad request is told why, and stores nothing', async () => {
  const { endpoint, post } = await session('bad');
  const refusals = await Promise.all([
    send(endpoint, { body: '{"appid":' }),
    send(endpoint, { body: Buffer.from('{"appid":"bad","message":"lost é"}', 'latin1') }),
    post({ appid: 'bda', message: 'lost' }),
    post({ message: 'lost'.repeat(300_000) }),
    send(`${endpoint}x`, { body: { appid: 'bad', message: 'lost' } }),
    post({ message: 'lost' }, { host: 'rebound.example' }),
    send(endpoint, { method: 'GET' }),
  ]);
  expect(refusals.map(({ status, json }) => `${status} ${json.error}`)).toEqual(
    [
      /^400 .*not JSON/,
      /^400 .*UTF-8/,
      /^404 Unknown appid "bda".*bad/,
      /^413 .*1 MB/,
      /^403 .*key/,
      /^403 .*Host/,
      /^405 .*POST/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await linesOf('bad')).not.toContain('lost');
});

test('the key cannot call tools', async () => {
  const { endpoint } = await session('key');
  const headers = { ...MCP_HEADERS, ...bearer(endpoint.split('/').at(-1)) };
  expect((await send(new URL('/mcp', endpoint), { headers, body: INITIALIZE })).status).toBe(401);
});

test('an appid cannot displace the run of a command', async () => {
  await box.run(['--tag', 'web', '--', process.execPath, '-v'], { cwd });
  await expect(session('web')).rejects.toThrow('"web" is the tag of another run');
});

test('a flood gets 429, is counted, and costs another session nothing', async () => {
  const [flood, calm] = [await session('flood'), await session('calm')];
  const message = 'word '.repeat(200_000);
  const answers = await Promise.all(Array.from({ length: 16 }, () => flood.post({ message })));
  const refused = answers.filter(({ status }) => status === 429);
  expect(refused[0].headers['retry-after']).toBe('1');
  expect((await calm.post({ message: 'm' })).status).toBe(200);

  const reported = async () => {
    const counts = (await linesOf('flood', { query: 'devtap dropped' })).matchAll(/dropped (\d+) line/g);
    return [...counts].reduce((total, [, count]) => total + Number(count), 0);
  };
  await expect.poll(reported, { interval: 500 }).toBe(refused.length);
});

test.each(['SIGTERM', 'SIGKILL'])('an endpoint outlives an instance ended by %s', async (signal) => {
  const { post } = await session(signal);
  await post({ message: 'line before' });
  instance.child.kill(signal);
  await instance.exited;
  instance = await box.instance(cwd);

  expect(await hub.text('hub_logs_stream', { tag: signal })).not.toContain('has ended');
  expect((await post({ message: 'line after' })).status).toBe(200);
  expect(await linesOf(signal, { query: 'line' })).toMatch(/line after.*line before/s);
});
