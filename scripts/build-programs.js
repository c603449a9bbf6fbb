import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'rolldown';
import { tsImport } from 'tsx/esm/api';

/** Bundled because start-up waits for them. Every other dependency loads from node_modules when used. */
const BUNDLED = [
  '@modelcontextprotocol/client',
  '@modelcontextprotocol/server',
  '@noble/hashes',
  'commander',
  'damerau-levenshtein',
  'ignore',
  'jsonc-parser',
  'p-retry',
  'zod',
];

/** Makes `dist/name.js` of each `name.entry.ts`. Returns the files that went into them, for their licences. */
export async function buildPrograms() {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const unbundled = Object.keys({ ...dependencies, ...optionalDependencies }).filter(
    (name) => !BUNDLED.includes(name),
  );
  const entries = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.entry.ts'));
  const built = await Promise.all(entries.map((file) => buildProgram(join('src', file), unbundled)));
  return built.flatMap(({ output }) => output.flatMap((chunk) => chunk.moduleIds));
}

function buildProgram(input, unbundled) {
  const name = basename(input, '.entry.ts');
  const shims = join(process.cwd(), 'src/mcp/sdk-shims.ts');
  return build({
    input: { [name]: input },
    platform: 'node',
    external: unbundled.map((dependency) => new RegExp(`^${dependency}(/|$)`)),
    resolve: {
      mainFields: ['module', 'main'],
      alias: { '@modelcontextprotocol/server/_shims': shims, '@modelcontextprotocol/client/_shims': shims },
    },
    transform: { target: 'node20.19' },
    plugins: [entriesApart, builtValues, name === 'reading' && onlyCommands(['status', 'drain'])],
    preserveEntrySignatures: false,
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    output: {
      dir: 'dist',
      // V8 can cache the bytecode of a script, but on Node 20 not that of a module.
      format: 'cjs',
      strict: true,
      dynamicImportInCjs: false,
      chunkFileNames: `${name}-[hash].js`,
      // Functions and public methods keep their names, for stack traces.
      minify: { mangle: { toplevel: false, keepNames: true }, compress: false },
      charset: 'ascii',
      comments: false,
    },
  });
}

/** An entry that another imports on demand stays a program of its own. */
const entriesApart = {
  name: 'entries-apart',
  resolveDynamicImport: (path) =>
    path.endsWith?.('.entry.ts') ? { id: `./${basename(path, '.entry.ts')}.js`, external: true } : undefined,
};

const values = new Map();

/** A `name.built.ts` runs during the build, and only the JSON of its exports goes into the bundle. */
const builtValues = {
  name: 'built-values',
  load: {
    filter: { id: /\.built\.ts$/ },
    async handler(path) {
      if (!values.has(path)) values.set(path, tsImport(pathToFileURL(path).href, import.meta.url));
      return Object.entries(await values.get(path))
        .map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};`)
        .join('\n');
    },
  },
};

/** Leaves out the other commands. Their imports stay, and never run: a command line loads only the one that it begins with. */
const onlyCommands = (names) => ({
  name: 'only-commands',
  resolveDynamicImport(path, importer) {
    const [, command] = join(importer, '..', path).match(/src[\\/]cli[\\/]commands[\\/](.+)\.ts$/) ?? [];
    return command && !names.includes(command) ? { id: path, external: true } : undefined;
  },
});
