// Makes the pictures in docs/images from real runs of three small apps: `npx tsx scripts/screenshot.ts`, after a build.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { officialServer } from '../test/providers/support.ts';
import { ROOT, Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { launchBrowser, startUi } from '../test/ui/support.ts';

const IMAGES = join(ROOT, 'docs', 'images');

const APPS = {
  storefront: {
    'package.json': {
      type: 'module',
      scripts: { dev: 'vite --configLoader native', typecheck: 'tsc' },
    },
    'tsconfig.json': {
      compilerOptions: { noEmit: true, types: [], lib: ['es2023', 'dom'] },
      include: ['src'],
    },
    'vite.config.js': "export default { cacheDir: '.cache' };\n",
    'index.html':
      '<link rel="icon" href="data:,"><button>Pay</button><script type="module" src="/src/main.ts"></script>',
    'public/api/cart.json': { items: [{ cents: 499 }, { cents: 1250 }] },
    'src/main.ts': `import { checkout } from './checkout';

fetch('/api/cart.json').then((response) => response.json()).then((cart) => {
  console.log('cart loaded', cart);
  document.querySelector('button')!.onclick = () => checkout(cart);
});
`,
    'src/checkout.ts': `export function checkout(cart: any) {
  const total: number = cart.items.reduce((sum: number, { cents }: any) => sum + cents, 0);
  const coupon = cart.coupon?.code;
  console.log('paying', total, coupon);
}
`,
  },
  billing: {
    'package.json': { type: 'module', scripts: { test: 'vitest run --no-cache' } },
    'src/tax.ts': 'export const withTax = (cents: number) => cents * 1.3;\n',
    'src/tax.test.ts': `import { expect, test } from 'vitest';
import { withTax } from './tax';

test('adds 20% tax', () => expect(withTax(1000)).toBe(1200));
`,
  },
  'orders-api': {
    'package.json': { scripts: { start: 'node server.js' } },
    'server.js': `require('node:http').createServer().listen(0, '127.0.0.1', function () {
  console.log('Listening on http://localhost:' + this.address().port);
});
`,
  },
};

const box = new Sandbox();
try {
  const [storefront, billing, api] = Object.entries(APPS).map(([name, files]) => {
    const folder = box.project(`home/code/${name}`, files);
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    return folder;
  });
  const edit = (folder: string, file: string, from: string, to: string) =>
    box.write(folder, { [file]: readFileSync(join(folder, file), 'utf8').replace(from, to) });
  const server = (name: string, ...args: string[]) => ({
    command: process.execPath,
    args: [officialServer(name), ...args],
  });
  box.config({
    mcpServers: { filesystem: server('filesystem', box.home), everything: server('everything') },
  });

  box.start(['--', 'npm', 'start'], { cwd: api });
  await box.run(['--', 'npm', 'test'], { cwd: billing });
  await box.run(['drain', '--adapter', 'codex'], { cwd: billing });
  edit(billing, 'src/tax.ts', '1.3', '1.2');

  await box.instance(storefront);
  const agent = await box.hub({ cwd: storefront, name: 'claude-code' });
  const [, proxy] = (await agent.text('hub_scripts_run', { name: 'dev' })).match(/proxy (http[^\s)]+)/);
  const browser = await launchBrowser(box);
  const shop = await browser.newPage();
  const cartLoaded = () =>
    shop.waitForEvent('console', (message) => message.text().startsWith('cart loaded'));
  await Promise.all([cartLoaded(), shop.goto(proxy)]);
  edit(
    storefront,
    'src/checkout.ts',
    "?.code;\n  console.log('paying', total",
    ".code;\n  console.log('paying', formatPrice(total)",
  );
  await cartLoaded();
  await agent.call('hub_scripts_run', { name: 'typecheck' });
  await shop.click('button');

  const ui = await startUi(box);
  const page = await browser.newPage({ viewport: { width: 1360, height: 840 }, deviceScaleFactor: 1.5 });
  page.setDefaultTimeout(120_000);
  await page.goto(ui.url);
  await page.getByText('Cannot read properties').waitFor();
  await agent.call('hub_get_build_errors');
  await page.getByText('get_build_errors').waitFor();
  await until('the servers', async () => (await page.getByText(/\d+ tools/).count()) === 2);
  mkdirSync(IMAGES, { recursive: true });
  await page.screenshot({ path: join(IMAGES, 'overview.png') });

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.goto(ui.urlOf(storefront));
  await page.getByRole('option', { name: 'get_build_errors' }).waitFor();
  if (await page.getByText('node_modules').count())
    throw new Error("The picture would show this machine's paths.");
  await page.screenshot({ path: join(IMAGES, 'timeline.png'), animations: 'disabled' });
} finally {
  await box.close();
}
