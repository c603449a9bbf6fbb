import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { checkStore } from '../../src/cli/doctor/store.ts';
import { settingsSchema, watchSettings } from '../../src/config/settings.ts';
import { retire } from '../../src/query/clear.ts';
import { Project } from '../../src/query/project.ts';
import { viewProject } from '../../src/query/views.ts';
import { resolveProject } from '../../src/registry/identity.ts';
import { RunWriter } from '../../src/store/file/run-writer.ts';
import { inOrder } from '../../src/store/types.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

let box;
let folder;
beforeEach(() => {
  box = sandbox();
  useStoreOf(box);
  folder = box.project('shop');
});

const defaults = settingsSchema().parse({});
const open = (settings = () => defaults) => new Project(resolveProject({ dir: folder }), { settings });
const latestIds = async () => (await open().store.listRuns({ latest: true })).map(({ id }) => id);
const fileOf = (id, name) => join(open().files.folderOf(open().files.runById(id)), name);

/** What a new process reads of the latest runs, and is warned of. */
async function read() {
  const project = open();
  const lines = [];
  for (const run of await project.store.listRuns({ latest: true }))
    for await (const batch of project.linesOf(run, { after: 0 }))
      lines.push(...batch.map(({ text }) => text));
  return { lines, warnings: project.warnings().join('\n') };
}

/** Replaces functions of one of Node's modules until the returned function is called, or the test ends. */
function replace(module, replacements) {
  const spies = Object.entries(replacements).map(([name, fake]) =>
    vi.spyOn(module, name).mockImplementation(fake),
  );
  const restore = () => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  };
  syncBuiltinESMExports();
  onTestFinished(restore);
  return restore;
}

/** As on a full disk: files can be made, but nothing can be put in them. */
function fillDisk() {
  const refuse = () => {
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  };
  return replace(fs, { writeFileSync: refuse, writevSync: refuse });
}

function startWriter(tag, options = {}) {
  const start = { kind: 'command', tag, explicitTag: true, command: [tag], folder };
  const writer = new RunWriter(open().identity.id, start, { onError() {}, ...options });
  onTestFinished(() => writer.end({ reason: 'stopped' }));
  return writer;
}

function failOnFullDisk(tag) {
  const free = fillDisk();
  const writer = startWriter(tag);
  writer.write('stdout', 'boom\n');
  writer.end({ reason: 'exited', exitCode: 2 });
  free();
}

test('a run that a full disk refused is named after there is room again, until it is rerun', async () => {
  storeRun(folder, 'build', 'fine\n');
  expect((await read()).warnings).toBe('');
  failOnFullDisk('build');
  expect((await read()).warnings).toMatch(/"build" \(exit code 2, .*the disk was full\. .* an older run/);
  expect((await viewProject(open())).runs, 'the pass before it is no news').toEqual([]);
  expect(await checkStore()).toMatchObject([
    { status: 'warning', detail: expect.stringContaining('"build"') },
  ]);
  storeRun(folder, 'build', 'fine\n');
  expect((await read()).warnings).toBe('');
  expect(await checkStore()).toMatchObject([{ status: 'ok' }]);
});

test('clear dismisses a loss, and not the next one', async () => {
  failOnFullDisk('lint');
  expect(await retire(open(), 'lint')).toEqual(['lint']);
  expect((await read()).warnings).toBe('');
  failOnFullDisk('lint');
  expect((await read()).warnings).toContain('"lint"');
});

test("a server's lost output is named while it runs, and stays dismissed when it ends", async () => {
  const server = startWriter('web');
  const free = fillDisk();
  server.write('stderr', 'TypeError: boom\n');
  free();
  expect((await read()).warnings).toMatch(/^output of .*"web".*full.*Restart it/);
  failOnFullDisk('lint');
  expect((await read()).warnings).toMatch(/^(?=.*"web")(?=.*"lint")/s);
  await retire(open());
  server.end({ reason: 'stopped' });
  expect((await read()).warnings).toBe('');
});

test('a disk that is full now is named, though no writer could say so', async () => {
  replace(fs, { statfsSync: () => ({ blocks: 100, bfree: 0, bavail: 0, bsize: 4096, files: 9, ffree: 5 }) });
  expect((await read()).warnings).toContain('is full');
});

test('a writer goes on after the data folder is deleted, and the loss is named', async () => {
  const onRecreated = vi.fn();
  const server = startWriter('web', { onRecreated });
  server.write('stdout', 'before\n');
  fs.rmSync(box.data, { recursive: true });
  server.write('stdout', 'after\n');
  await expect
    .poll(read)
    .toEqual({ lines: ['after'], warnings: expect.stringMatching(/"web".*was deleted/) });
  expect(onRecreated).toHaveBeenCalledOnce();
});

const overwrite = (position, bytes) => (path) => {
  const content = fs.readFileSync(path);
  content.set(bytes, position);
  fs.writeFileSync(path, content);
};

// Each of the three records takes 18 bytes.
test.each([
  ['output with zeros in it', '0.out', overwrite(18, Buffer.alloc(16)), ['one', 'end']],
  ['a record with a wrong length', '0.out', overwrite(20, [200]), ['one']],
  ['output cut between records', '0.out', (path) => fs.truncateSync(path, 18), ['one']],
  ['missing output', '0.out', fs.rmSync, []],
  ['an empty run.json', 'run.json', (path) => fs.truncateSync(path), ['old']],
  ['a missing run.json', 'run.json', fs.rmSync, ['old']],
])('%s is named, and the rest is read', async (_name, file, damage, lines) => {
  storeRun(folder, 'make', 'old\n');
  const writer = startRun(folder, 'make');
  for (const line of ['one\n', 'two\n', 'end\n']) writer.write('stdout', line);
  writer.end({ reason: 'exited', exitCode: 0 });
  damage(fileOf(writer.id, file));
  expect(await read()).toEqual({ lines, warnings: expect.stringMatching(/"make".*damaged/) });
  // Also for a process that reads no output, because it has a saved summary.
  expect(open().warnings()).toHaveLength(1);
});

test("a later run supersedes an earlier one whatever the clock and the host's name do", async () => {
  const clock = { NODE_OPTIONS: `--require ${join(import.meta.dirname, '../support/pretend.cjs')}` };
  const env = { ...clock, PRETEND_HOST: 'laptop.local', PRETEND_SKEW_MS: '600000' };
  await box.run(['--tag', 'build', '--', 'true'], { cwd: folder, env });
  replace(os, { hostname: () => 'laptop.lan' });
  const id = storeRun(folder, 'build', 'boom\n', 1);
  const [first, second] = await open().store.listRuns();
  expect(await latestIds()).toEqual([id]);
  expect([second.id, second.key, second.host]).toEqual([id, first.key, 'laptop.lan']);
  expect(second.startedAt).toBeLessThan(first.startedAt);
});

test('a run whose key holds an earlier host name is superseded too', async () => {
  const restore = replace(os, { hostname: () => 'laptop.local' });
  storeRun(folder, 'build', 'boom\n', 1);
  restore();
  // The first release kept no such file.
  fs.rmSync(join(box.data, 'machine.json'));
  const id = storeRun(folder, 'build', 'fine\n');
  expect(new Set((await open().store.listRuns()).map(({ key }) => key)).size).toBe(2);
  expect(await latestIds()).toEqual([id]);
});

test("clocks order two machines' runs, and ids one machine's", () => {
  const run = (id, host, startedAt) => ({ id, key: id, host, startedAt, storedAt: 1 });
  const runs = [run('b', 'ci', 10), run('z', 'laptop', 20), run('a', 'ci', 30)];
  expect(inOrder(runs).map(({ id }) => id)).toEqual(['z', 'a', 'b']);
});

test.each([
  '{"secrets":{"patterns":["acme-\\\\d+"]} "hub":{}}',
  '{"secrets":{"patterns":["(oops", "acme-\\\\d+"]}}',
  '{"secrets":{"patterns":["acme-\\d+"]}}',
  '{"hub":{"listedProjects":1, // "patterns": ["id"]\n "secrets":{patterns:[\'acme-[0-9]+\'',
  '{"secrets":{"pattern":"acme-\\\\d+"}}',
  '{"secret":{"patterns":["acme-\\\\d+"]}}',
  '{"secrets":{"patterns":["acme-\\\\d+"]},"secrets":{}}',
  '{"mcpServers":{"secrets":{"patterns":["acme-\\\\d+"]}}}',
])('the broken config %s still masks, and is named', (text) => {
  const path = join(folder, 'config.jsonc');
  fs.writeFileSync(path, text);
  const config = watchSettings(path);
  onTestFinished(config.close);
  const project = open(() => config.value);
  expect(project.mask('id acme-42')).toBe('id [redacted]');
  expect(project.warnings()).toEqual([expect.stringMatching(/config is broken.*config\.jsonc:\d+:\d+/)]);
  fs.writeFileSync(path, '{}');
  config.reload();
  expect(project.warnings()).toEqual([]);
});
