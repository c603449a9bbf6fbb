import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.ts';

/** The folders of src, as in docs/architecture.md. Each imports only from the rows below its own. */
const ROWS = [
  ['cli'],
  ['ui', 'install'],
  ['hub'],
  ['providers', 'instance'],
  ['tools'],
  ['query', 'capture'],
  ['store'],
  ['digest'],
  ['registry', 'config', 'mcp', 'page'],
  ['system'],
  ['support'],
];

const imports = readdirSync(join(ROOT, 'src'), { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\(|import )'([^']+)'/g)].map(
      ([, target]) => ({
        file,
        target: target.startsWith('.') ? `./${posix.join(posix.dirname(file), target)}` : target,
      }),
    ),
  );

const inner = imports
  .filter(({ target }) => /^\.\/\w/.test(target))
  .map(({ file, target }) => ({ file, target: target.slice(2) }));

const folderOf = (file) => file.split('/')[0];
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));

test('imports point down the rows', () => {
  const wrong = inner.filter(
    ({ file, target }) =>
      rowOf(file) < 0 || (folderOf(file) !== folderOf(target) && rowOf(target) <= rowOf(file)),
  );
  expect(inner.length).toBeGreaterThan(100);
  expect(wrong).toEqual([]);
});

test('no files import each other in a circle, not even for types', () => {
  const circles = [];
  const visited = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const { target } of inner.filter((each) => each.file === file)) visit(target, [...path, file]);
  };
  for (const { file } of inner) visit(file, []);
  expect(circles).toEqual([]);
});

test('the hub sees the instance only through its catalogue', () => {
  const seen = inner.filter(
    ({ file, target }) => folderOf(file) === 'hub' && folderOf(target) === 'instance',
  );
  expect([...new Set(seen.map(({ target }) => target))]).toEqual(['instance/catalogue.ts']);
});

test('the digest touches neither files nor processes nor the network', () => {
  const impure = /^node:(fs|child_process|net|http|os)/;
  expect(imports.filter(({ file, target }) => file.startsWith('digest/') && impure.test(target))).toEqual([]);
});
