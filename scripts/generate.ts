// Writes the files that derive from zod schemas and tool definitions. With --check it only reports drift.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unlessMissing } from '../src/support/files.ts';
import { schemaFiles } from './generate/schemas.ts';
import { toolReference } from './generate/tool-reference.ts';

const root = join(import.meta.dirname, '..');
const files = { ...schemaFiles(), 'docs/tools.md': toolReference() };

const stale = Object.entries(files).filter(
  ([name, content]) => unlessMissing(() => readFileSync(join(root, name), 'utf8')) !== content,
);
if (!process.argv.includes('--check')) {
  for (const [name, content] of stale) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
    console.log(`Wrote ${name}`);
  }
} else if (stale.length > 0) {
  console.error(`Out of date: ${stale.map(([name]) => name).join(', ')}. Run: npm run generate`);
  process.exitCode = 1;
}
