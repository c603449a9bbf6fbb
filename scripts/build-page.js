import { build } from 'esbuild';

/** Has DevTools skip our frames, so that a logged line still shows the app's own place. */
const IGNORE_LIST = JSON.stringify({ version: 3, sources: ['devtap'], mappings: 'AAAA', ignoreList: [0] });

const FOR_BROWSERS = { bundle: true, format: 'iife', target: 'es2022', logLevel: 'warning' };
const FOR_PAGES = {
  ...FOR_BROWSERS,
  minify: true,
  footer: { js: `//# sourceMappingURL=data:application/json;base64,${btoa(IGNORE_LIST)}` },
};

const extension = (...names) => ({
  entryPoints: names.map((name) => `src/page/extension/${name}.ts`),
  outdir: 'extension/dist',
});

/** Builds what runs in the browser: the dev proxy's page script, and the extension. */
export async function buildPage() {
  await Promise.all([
    build({ ...FOR_PAGES, entryPoints: ['src/page/proxied.ts'], outfile: 'dist/page.js' }),
    build({ ...FOR_PAGES, ...extension('capture') }),
    build({ ...FOR_BROWSERS, ...extension('relay', 'worker', 'popup') }),
  ]);
}
