import { build } from 'esbuild';

/** Builds the web page into dist/ui. Returns the files that went into it, for their licences. */
export async function buildUi() {
  const { metafile } = await build({
    entryPoints: ['main.tsx', 'index.html', 'icon.svg', 'icon-failing.svg'].map(
      (name) => `src/ui/page/${name}`,
    ),
    outdir: 'dist/ui',
    bundle: true,
    format: 'esm',
    target: 'es2022',
    minify: true,
    loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'file' },
    legalComments: 'none',
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}
