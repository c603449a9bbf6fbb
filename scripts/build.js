import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildPage } from './build-page.js';
import { buildPrograms } from './build-programs.js';
import { buildUi } from './build-ui.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

rmSync('dist', { recursive: true, force: true });
const [programInputs, uiInputs] = await Promise.all([buildPrograms(), buildUi(), buildPage()]);
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
for (const flag of ['help', 'version']) {
  writeFileSync(`dist/${flag}.txt`, execFileSync(process.execPath, ['dist/main.js', `--${flag}`]));
}
chmodSync('dist/devtap.js', 0o755);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesOf([...programInputs, ...uiInputs]));

function licencesOf(inputs) {
  const packages = new Set(
    inputs.map((path) => path.replaceAll('\\', '/').match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]),
  );
  packages.delete(undefined);
  return [...packages]
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((file) => /^licen[cs]e/i.test(file))
        .map((file) => `${folder.replace(/^.*node_modules\//, '')}\n\n${readFileSync(join(folder, file))}`),
    )
    .join('\n---\n\n');
}
