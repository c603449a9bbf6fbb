import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pidExists } from '../../src/system/process-identity.ts';
import { connectClient } from '../support/mcp.ts';
import type { Sandbox } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const SERVER = `
  require('http').createServer().listen(0, '127.0.0.1', function () {
    require('fs').writeFileSync('server.pid', String(process.pid));
    console.log('on http://localhost:' + this.address().port);
  })`;

const PROVIDER = `
  require('readline').createInterface({ input: process.stdin }).on('line', (line) => {
    const { id, method } = JSON.parse(line);
    const result = {
      initialize: { protocolVersion: '2025-06-18', capabilities: { tools: {} }, serverInfo: { name: 'echo', version: '1' } },
      'tools/list': { tools: [{ name: 'args', inputSchema: { type: 'object' } }] },
      'tools/call': { content: [{ type: 'text', text: JSON.stringify(process.argv.slice(2)) }] },
      ping: {},
    }[method];
    const reply = result ? { result } : { error: { code: -32601, message: 'unknown' } };
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, ...reply }));
  })`;

/** A project, and on the PATH a folder with a space in its name that has a `.cmd` shim for each tool, as npm's. */
function setUp(box: Sandbox, tools: Record<string, string>, files = {}) {
  const bin = join(box.root, 'my tools');
  for (const [name, source] of Object.entries(tools)) {
    box.write(bin, {
      [name]: '#!/bin/sh\nexit 9\n',
      [`${name}.cmd`]: `@"${process.execPath}" "%~dp0${name}.js" %*\r\n`,
      [`${name}.js`]: source,
    });
  }
  box.env.PATH = [bin, dirname(process.execPath), box.env.PATH].join(';');
  box.env.APPDATA = join(box.home, 'AppData', 'Roaming');
  box.env.LOCALAPPDATA = join(box.home, 'AppData', 'Local');
  const cwd = box.project('shop', files);
  const serverPid = () => {
    try {
      return Number(readFileSync(join(cwd, 'server.pid'), 'utf8'));
    } catch {
      return 0;
    }
  };
  return { cwd, serverPid, devtap: (...args) => box.run(args, { cwd }) };
}

/** Each runs in a Windows Node, and throws when it fails. */
export const SCENARIOS: Record<string, (box: Sandbox) => Promise<void>> = {
  async 'a failure is captured, drained, and delivered by the hub'(box) {
    const failure = 'src/cart.ts(3,7): error TS2322: ✓ café is not a number';
    const { cwd, devtap } = setUp(box, { check: `console.error('${failure}'); process.exitCode = 3` });
    const { code, stderr } = await devtap('--', 'check');
    assert.deepEqual([code, stderr], [3, `${failure}\n`]);
    assert.ok((await devtap('drain')).stdout.includes(failure));
    assert.ok((await (await box.hub({ cwd })).text('hub_get_build_errors')).includes(failure));
  },

  async 'exec gives a .cmd shim its arguments intact'(box) {
    const { devtap } = setUp(box, { tool: 'console.log(JSON.stringify(process.argv.slice(2)))' });
    const { stdout } = await devtap('exec', '--tag', 'args', 'tool', 'a b', 'x&y', '--tag');
    assert.deepEqual(JSON.parse(stdout), ['a b', 'x&y', '--tag']);
  },

  async 'a missing command is named, and is no failure of the project'(box) {
    const { devtap } = setUp(box, {});
    const { code, stderr } = await devtap('exec', 'no-such-command');
    assert.deepEqual([code, stderr], [127, 'devtap: no-such-command: command not found\n']);
    assert.match((await devtap('history')).stdout, /stopped/);
  },

  async "cmd.exe's own echo takes its words as text"(box) {
    const { stdout } = await setUp(box, {}).devtap('exec', 'echo', 'look at auth & cart');
    assert.equal(stdout, 'look at auth & cart\r\n');
  },

  async 'Python is told to write UTF-8, unless the user has chosen'(box) {
    const { cwd, devtap } = setUp(box, { show: 'console.log(process.env.PYTHONIOENCODING)' });
    assert.equal((await devtap('exec', 'show')).stdout, 'utf-8\n');
    const chosen = await box.run(['exec', 'show'], { cwd, env: { PYTHONIOENCODING: 'cp850' } });
    assert.equal(chosen.stdout, 'cp850\n');
  },

  async 'the instance starts a script, and stops its whole tree'(box) {
    const { cwd, serverPid } = setUp(box, { serve: SERVER }, { Procfile: 'web: serve\r\n' });
    await box.instance(cwd);
    const hub = await box.hub({ cwd });
    assert.match(await hub.text('hub_scripts_run', { name: 'web' }), /ready on http/);
    assert.ok(pidExists(serverPid()));
    assert.match(await hub.text('hub_scripts_stop', { name: 'web' }), /stopped/);
    assert.ok(!pidExists(serverPid()));
  },

  async "a Procfile's $PORT is filled in"(box) {
    const serve = SERVER.replace('listen(0', 'listen(process.argv[2]');
    const { cwd } = setUp(box, { serve }, { Procfile: 'web: serve $PORT\r\n' });
    await box.instance(cwd);
    const hub = await box.hub({ cwd });
    assert.match(await hub.text('hub_scripts_run', { name: 'web' }), /ready on http:\S+:5\d{3}\b/);
  },

  async 'a dev server ends when its instance is killed'(box) {
    const { cwd, serverPid } = setUp(box, { serve: SERVER }, { Procfile: 'web: serve\r\n' });
    const instance = await box.instance(cwd);
    await (await box.hub({ cwd })).text('hub_scripts_run', { name: 'web' });
    const pid = await until('the server', serverPid);
    instance.child.kill('SIGKILL');
    await until('the server to end', () => !pidExists(pid));
  },

  async 'the agent stops a wrapped command with its whole tree'(box) {
    const { cwd, serverPid } = setUp(box, { serve: SERVER });
    const wrapper = box.start(['exec', '--tag', 'web', 'serve'], { cwd });
    const pid = await until('the server', serverPid);
    assert.match(await (await box.hub({ cwd })).text('hub_scripts_stop', { name: 'web' }), /stopped/);
    assert.ok(!pidExists(pid));
    await wrapper.exited;
  },

  async 'a tree that cannot be ended is not reported as stopped'(box) {
    const { cwd, serverPid } = setUp(box, { serve: SERVER });
    // Neither taskkill nor wmic is on this PATH.
    const env = { PATH: box.env.PATH.split(';')[0], ComSpec: process.env.ComSpec };
    box.start(['exec', '--tag', 'web', 'serve'], { cwd, env });
    const pid = await until('the server', serverPid);
    box.defer(() => process.kill(pid));
    const { stdout, stderr } = await box.run(['stop', 'web'], { cwd });
    assert.ok(pidExists(pid));
    assert.match(stdout + stderr, /could not be stopped/);
  },

  async 'hub add needs no dashes, and the hub mounts a .cmd provider'(box) {
    const { cwd, devtap } = setUp(box, { provider: PROVIDER });
    assert.equal((await devtap('hub', 'add', 'echo', 'provider', '-y', 'a b')).code, 0);
    const hub = await box.hub({ cwd });
    const isListed = async () =>
      (await hub.client.listTools()).tools.some(({ name }) => name === 'echo_args');
    await until('the tool', isListed);
    assert.deepEqual(await hub.json('echo_args'), ['-y', 'a b']);
  },

  async 'install writes an entry that starts the hub'(box) {
    const { cwd, devtap } = setUp(box, {});
    const { code, stderr } = await devtap('install', '--adapter', 'cursor');
    assert.equal(code, 0, stderr);
    const file = JSON.parse(readFileSync(join(box.home, '.cursor', 'mcp.json'), 'utf8'));
    const client = await connectClient({ ...file.mcpServers.devtap, cwd, env: box.env });
    box.defer(client.close);
    assert.ok((await client.client.listTools()).tools.some(({ name }) => name === 'hub_get_build_errors'));
  },
};
