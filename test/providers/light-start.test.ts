import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { STARTER_CONFIG } from '../../src/config/providers/starter.ts';
import { sandbox } from '../support/fixtures.ts';
import { toolNames } from './support.ts';

// Prints each loaded module that holds a connection to providers or an HTTP client.
const HOOK = `import { writeSync } from 'node:fs';
export async function load(url, context, next) {
  const loaded = await next(url, context);
  if (/undici/.test(url) || /src\\/hub\\/providers\\/connection\\//.test(String(loaded.source))) writeSync(2, 'heavy\\n');
  return loaded;
}`;

test('a hub loads its provider code only when it has a use for it', async () => {
  const box = sandbox();
  box.config(STARTER_CONFIG);
  box.write(box.root, {
    'hook.mjs': HOOK,
    'register.mjs': "(await import('node:module')).register('./hook.mjs', import.meta.url);",
  });
  const hub = await box.hub({
    env: { NODE_OPTIONS: `--import ${pathToFileURL(join(box.root, 'register.mjs'))}` },
  });
  expect(await toolNames(hub)).toContain('proxy');
  await hub.call('instances_list');
  expect(hub.stderr).toBe('');
  await hub.call('servers_list');
  await expect.poll(() => hub.stderr).toContain('heavy');
});
