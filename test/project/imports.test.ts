import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.ts';

const BASE = ['support', 'digest', 'config', 'registry', 'store'];
const BELOW_INSTANCE = [...BASE, 'query', 'mcp', 'capture'];

/** What each folder of src may import besides itself: folders, or single files. */
const ALLOWED = {
  support: [],
  digest: ['support'],
  config: ['support'],
  registry: ['support'],
  page: [],
  store: BASE,
  capture: BASE,
  query: BASE,
  mcp: ['support'],
  instance: [...BELOW_INSTANCE, 'page'],
  hub: [...BELOW_INSTANCE, 'instance/catalogue.ts'],
  install: BELOW_INSTANCE,
  cli: [...BELOW_INSTANCE, 'instance', 'hub', 'install'],
};

const imports = readdirSync(join(ROOT, 'src'), { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\(|import )'([^']+)'/g)].map(
      ([, target]) => ({
        file,
        target: target.startsWith('.') ? `./${posix.join(posix.dirname(file), target)}` : target,
      }),
    ),
  );

test('imports point one way', () => {
  const inner = imports.filter(({ target }) => /^\.\/\w/.test(target));
  const wrong = inner.filter(({ file, target }) => {
    const [folder] = file.split('/');
    return ![folder, ...ALLOWED[folder]].some((allowed) => `${target}/`.startsWith(`./${allowed}/`));
  });
  expect(inner.length).toBeGreaterThan(100);
  expect(wrong).toEqual([]);
});

test('the digest touches neither files nor processes nor the network', () => {
  const impure = /^node:(fs|child_process|net|http|os)/;
  expect(imports.filter(({ file, target }) => file.startsWith('digest/') && impure.test(target))).toEqual([]);
});
