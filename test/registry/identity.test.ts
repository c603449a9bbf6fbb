import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { toolPrefixes } from '../../src/hub/tool-prefixes.ts';
import { TOOLS } from '../../src/instance/catalogue.ts';
import { findProject, resolveProject, sessionProject } from '../../src/registry/identity.ts';
import { ownSocketPath } from '../../src/registry/socket.ts';
import { sandbox } from '../support/fixtures.ts';

function homeWith(paths) {
  const box = sandbox();
  box.write(box.home, Object.fromEntries(paths.map((path) => [path, ''])));
  for (const name of ['HOME', 'USERPROFILE']) vi.stubEnv(name, box.home);
  onTestFinished(() => void vi.unstubAllEnvs());
  return box.home;
}

test.each([
  ['a repository outranks a nearer package', ['a/.git/HEAD', 'a/b/package.json'], 'a'],
  ['devtap.jsonc gives a package its own', ['a/.git/HEAD', 'a/b/devtap.jsonc'], 'a/b'],
  ['a worktree has a .git file', ['a/.git'], 'a'],
  ['the nearest marker serves without a repository', ['a/go.mod', 'a/b/Cargo.toml'], 'a/b'],
  ['the home folder never counts', ['.git/HEAD', 'package.json', 'a/Gemfile'], 'a'],
  ['without a marker it is the folder itself', ['.git/HEAD'], 'a/b/c'],
])('%s', (_, files, root) => {
  const home = homeWith([...files, 'a/b/c/main.c']);
  expect(resolveProject({ cwd: join(home, 'a/b/c') }).directory).toBe(join(home, root));
});

test('a hub is outside any project where there is no marker', () => {
  expect(findProject({ cwd: join(homeWith(['notes/a.txt']), 'notes') })).toBeUndefined();
});

test('the id follows the real path, and a session its name alone', () => {
  const home = homeWith(['one/shop/go.mod', 'two/shop/go.mod']);
  symlinkSync(join(home, 'one/shop'), join(home, 'link'), 'junction');
  const idAt = (path, session = 'auto') => resolveProject({ cwd: join(home, path), session }).id;
  expect(idAt('one/shop')).toMatch(/^shop-[0-9a-f]{8}$/);
  expect(idAt('link')).toBe(idAt('one/shop'));
  expect(idAt('two/shop')).not.toBe(idAt('one/shop'));
  expect(idAt('two/shop', 'ci')).toBe(idAt('one/shop', 'ci'));
});

test('any names give ids that are file names, and tool names that clients accept', () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1, maxLength: 80 }),
    fc.constantFrom('a-b', 'a_b', 'A.b', '..'),
  );
  const property = fc.property(fc.uniqueArray(name, { maxLength: 8 }), (names) => {
    const projects = names.map((session) => sessionProject(session, '/'));
    for (const { id } of projects) expect(id).toMatch(/^[^.\\/:*?"<>|\s\0][^\\/:*?"<>|\s\0]*$/);
    const tools = [...toolPrefixes(projects).values()].flatMap((prefix) =>
      TOOLS.map((tool) => prefix + tool.name),
    );
    for (const tool of tools) expect(tool).toMatch(/^\w{1,50}$/);
    expect(new Set(tools).size).toBe(names.length * TOOLS.length);
  });
  fc.assert(property, { seed: 11 });
});

test('a socket is a named pipe on Windows, and elsewhere fits the shortest limit', () => {
  vi.stubEnv('DEVTAP_HOME', join(homeWith([]), 'é'.repeat(60)));
  expect(ownSocketPath('instance', 'win32')).toMatch(/^\\\\\.\\pipe\\devtap-\w+$/);
  expect(Buffer.byteLength(ownSocketPath('instance', 'darwin'))).toBeLessThan(104);
});
