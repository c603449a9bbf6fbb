import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { SCRIPTED } from './support.ts';

const box = sharedSandbox();
const config = join(box.home, '.config', 'devtap', 'config.jsonc');
const hub = (...args: string[]) => box.run(['hub', ...args]);
const comments = () => readFileSync(config, 'utf8').match(/^\s*\/\/.*/gm);

test('from a starter file to a working server, with the comments kept', async () => {
  expect(await hub('validate')).toMatchObject({ code: 0, stdout: expect.stringContaining('starter') });
  const before = comments();
  const project = box.project('shop', { 'server.mjs': readFileSync(SCRIPTED) });
  await box.run(['hub', 'add', 'local', '-e', 'KEY=a=b', '--', 'node', 'server.mjs', '{"tools":["a.b"]}'], {
    cwd: project,
  });
  expect(readFileSync(config, 'utf8')).toMatch(/shop.server\.mjs[\s\S]*"cwd": "\$\{project\}"/);
  await hub('add', 'docs', 'http://127.0.0.1/mcp', '--header', 'X-Key: one');
  await hub('disable', 'docs');

  expect(await hub('dry-run')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^local_a_b_\w{6} +tool +local +a\.b$/m),
  });
  expect((await hub('status')).stdout).toMatch(/^local +active +stdio[\s\S]*^docs +disabled/m);
  await hub('enable', 'docs');
  expect(readFileSync(config, 'utf8')).toMatch(/"KEY": "a=b"[\s\S]*"X-Key": "one"[\s\S]*"enabled": true/);
  await hub('remove', 'docs');
  expect(await hub('remove', 'locl')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean "local"'),
  });
  expect(comments()).toEqual(before);
});

test('kits are listed, loaded and unloaded', async () => {
  box.write(dirname(config), {
    'kit.d/web.jsonc': { description: 'For the web', mcpServers: { fetch: { command: 'x' } } },
  });
  expect((await hub('kit', 'load', 'web')).stdout).toContain('Added: fetch');
  expect((await hub('kit', 'list')).stdout).toMatch(/^web +yes +fetch +For the web$/m);
  expect((await hub('kit', 'unload', 'web')).stdout).toContain('Removed: fetch');
  expect((await hub('kit', 'info', 'web')).stdout).toContain('not loaded');
});

test('validate fails on a bad file, which DEVTAP_CONFIG may name', async () => {
  box.write(box.root, { 'other.json': { mcpServers: { a: {}, b: { command: 'no-such-program' } } } });
  const result = await box.run(['hub', 'validate'], { env: { DEVTAP_CONFIG: join(box.root, 'other.json') } });
  expect(result).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/other\.json:3:5: a: it needs a "command"[\s\S]*b cannot start/),
  });
});

test('dry-run gives the reason why a server is down, and no advice to add one', async () => {
  box.write(box.root, { 'down.json': { mcpServers: { down: { command: 'no-such-program' } } } });
  expect(await hub('dry-run', '--config', join(box.root, 'down.json'))).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/down \(.*no-such-program/),
  });
});
