import { expect, test } from 'vitest';
import { claudeDesktop } from '../../src/install/clients/claude-desktop.ts';
import { shellLine } from '../../src/install/invocation.ts';
import { isInCache, lastingScript } from '../../src/install/own-program.ts';
import { sandbox } from '../support/fixtures.ts';

test.for([
  ['darwin', {}, 'Library/Application Support/Claude'],
  ['win32', {}, 'AppData/Roaming/Claude'],
  ['win32', { 'AppData/Local/Packages/Claude_x1/keep': '' }, 'Packages/Claude_x1/LocalCache/Roaming/Claude'],
])("Claude Desktop's file on %s with %j", ([platform, files, folder]) => {
  const box = sandbox();
  box.write(box.home, files);
  const [{ path }] = claudeDesktop.servers({
    scope: 'user',
    root: box.home,
    home: box.home,
    env: {},
    platform,
  });
  expect(path.replaceAll('\\', '/')).toContain(`${folder}/claude_desktop_config.json`);
});

test("a hook's line suits every shell of its system", () => {
  const posix = { command: '/my apps/node', args: ["/it's/devtap.js"], env: { DEVTAP_HOME: '/a b' } };
  expect(shellLine(posix, { platform: 'linux' })).toBe(
    `DEVTAP_HOME='/a b' '/my apps/node' '/it'\\''s/devtap.js'`,
  );
  const windows = { command: 'C:\\Program Files\\node.exe', args: ['C:\\A B\\devtap.js', 'drain'], env: {} };
  expect(shellLine(windows, { platform: 'win32' })).toBe('node "C:/A B/devtap.js" drain');
});

test('a script in the npx cache is named by a lasting copy', () => {
  const cached = '/u/.npm/_npx/0a1b/node_modules/devtap/dist/devtap.js';
  expect([isInCache(cached), isInCache(lastingScript(cached))]).toEqual([true, false]);
  expect(lastingScript('/usr/lib/node_modules/devtap/dist/devtap.js')).toBe(
    '/usr/lib/node_modules/devtap/dist/devtap.js',
  );
});
