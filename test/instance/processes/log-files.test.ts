import { appendFileSync, renameSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';

const EXCEPTION = `[2026-03-01 10:00:00] local.ERROR: Undefined variable $total {"exception":"[object] (ErrorException(code: 0): Undefined variable $total at /srv/shop/app/Cart.php:14)
[stacktrace]
#0 /srv/shop/vendor/laravel/framework/src/Illuminate/Foundation/Bootstrap/HandleExceptions.php(258): handleError()
#1 /srv/shop/app/Http/Controllers/CartController.php(22): App\\Cart->total()
#2 {main}
"}
`;

describe('followed log files', async () => {
  const box = sharedSandbox();
  const cwd = box.project('shop', {
    'devtap.jsonc': { logFiles: { app: 'app.log', late: 'var/*.log' } },
    'app.log': 'before the instance\n',
    'storage/logs/laravel.log': '',
  });
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const append = (file, text) => appendFileSync(join(cwd, file), text);
  const linesOf = (tag) => async () => (await box.run(['logs', '-q', tag], { cwd })).stdout;

  test('are read from their end, through rotation and truncation', async () => {
    append('app.log', 'one\n');
    renameSync(join(cwd, 'app.log'), join(cwd, 'app.log.1'));
    append('app.log.1', 'two\n');
    append('app.log', 'three\n');
    await expect.poll(linesOf('app')).toBe('one\ntwo\nthree\n');
    truncateSync(join(cwd, 'app.log'));
    append('app.log', 'four, which is longer\n');
    await expect.poll(linesOf('app')).toBe('one\ntwo\nthree\nfour, which is longer\n');
  });

  test('may appear later, in UTF-16 and in capitals', async () => {
    box.write(cwd, { 'var/NEW.LOG': Buffer.from('\uFEFFGrüße\r\n', 'utf16le') });
    await expect.poll(linesOf('late')).toBe('Grüße\n');
  });

  test("give Laravel's exception as one problem, with no config", async () => {
    append('storage/logs/laravel.log', EXCEPTION);
    const drain = () => hub.text('hub_get_build_errors', { tag: 'laravel', replay: true });
    await expect.poll(drain).toContain('CartController.php(22)');
    expect(await drain()).toContain('Undefined variable $total');
    expect(await hub.text('hub_get_build_status')).toMatch(/laravel.*\b1 error\b/);
  });
});
