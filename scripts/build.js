import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildPage } from './build-page.js';
import { buildUi } from './build-ui.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Bundled because start-up waits for them. Every other dependency loads from node_modules when used. */
const BUNDLED = [
  '@modelcontextprotocol/client',
  '@modelcontextprotocol/server',
  '@noble/hashes',
  'commander',
  'damerau-levenshtein',
  'env-paths',
  'ignore',
  'jsonc-parser',
  'p-retry',
  'zod',
];

/** Each `name.entry.ts` is a program of its own and becomes `dist/name.js`. */
const entryPoints = readdirSync('src', { recursive: true })
  .filter((file) => file.endsWith('.entry.ts'))
  .map((file) => ({ in: join('src', file), out: basename(file, '.entry.ts') }));

/** An entry that another imports on demand stays a file of its own. */
const entriesApart = {
  name: 'entries-apart',
  setup({ onResolve }) {
    onResolve({ filter: /\.entry\.ts$/ }, ({ path, kind }) =>
      kind === 'dynamic-import' ? { path: `./${basename(path, '.entry.ts')}.js`, external: true } : undefined,
    );
  },
};

/** reading.js is main.js with only these commands, which hooks run after every edit. */
const READING_COMMANDS = ['status', 'drain'];

const onlyCommands = (names) => ({
  name: 'only-commands',
  setup({ onResolve }) {
    onResolve({ filter: /\.ts$/ }, ({ path, kind, resolveDir }) => {
      const [, command] = join(resolveDir, path).match(/src[\\/]cli[\\/]commands[\\/](.+)\.ts$/) ?? [];
      return kind === 'dynamic-import' && command && !names.includes(command)
        ? { external: true }
        : undefined;
    });
  },
});

const options = {
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  // One CommonJS file starts faster than many modules. What it imports on demand still runs only then.
  format: 'cjs',
  supported: { 'dynamic-import': false },
  mainFields: ['module', 'main'],
  external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }).filter(
    (name) => !BUNDLED.includes(name),
  ),
  alias: {
    '@modelcontextprotocol/server/_shims': './src/mcp/sdk-shims.ts',
    '@modelcontextprotocol/client/_shims': './src/mcp/sdk-shims.ts',
  },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  plugins: [entriesApart],
  // Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
const [{ metafile }] = await Promise.all([
  build({ ...options, entryPoints }),
  build({
    ...options,
    entryPoints: [{ in: 'src/cli/main.entry.ts', out: 'reading' }],
    plugins: [entriesApart, onlyCommands(READING_COMMANDS)],
  }),
]);
const [uiInputs] = await Promise.all([buildUi(), buildPage()]);
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
for (const flag of ['help', 'version']) {
  writeFileSync(`dist/${flag}.txt`, execFileSync(process.execPath, ['dist/main.js', `--${flag}`]));
}
chmodSync('dist/devtap.js', 0o755);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesOf([...Object.keys(metafile.inputs), ...uiInputs]));

function licencesOf(inputs) {
  const packages = new Set(inputs.map((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]));
  packages.delete(undefined);
  return [...packages]
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((file) => /^licen[cs]e/i.test(file))
        .map((file) => `${folder.replace(/^.*node_modules\//, '')}\n\n${readFileSync(join(folder, file))}`),
    )
    .join('\n---\n\n');
}
