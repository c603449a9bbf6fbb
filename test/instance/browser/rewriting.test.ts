import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findBrowser } from '../../../src/instance/browser/headless/find-browser.ts';
import { admitScript } from '../../../src/instance/browser/proxy/csp.ts';
import { Injector } from '../../../src/instance/browser/proxy/injector.ts';
import { AddressRewriter, admitProxy } from '../../../src/instance/browser/proxy/own-addresses.ts';

function cutAt(whole: Buffer, cuts: number[]): Buffer[] {
  const ends = [...cuts.sort((a, b) => a - b), whole.length];
  return ends.map((end, index) => whole.subarray(ends[index - 1] ?? 0, end));
}

// `§` marks where the script belongs.
test.each([
  '<!DOCTYPE html>\n<html lang="a>b">\n<HEAD data-x=\'>\'>§<title>é</title>',
  '\uFEFF<!-- <head> --><!doctype html><!--><html><head>§</head>',
  '<?xml version="1.0"?><!doctype html>\n§<header>No head</header>',
  '<!doctype html><html>§<body><script>"<head>"</script>',
  '§Only text',
  '<!doctype html>§',
])('the script goes first in the head, however %j is cut into chunks', async (marked) => {
  const html = Buffer.from(marked.replace('§', ''));
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: html.length - 1 }));
  const property = fc.asyncProperty(cuts, async (places) => {
    const output = await Readable.from(cutAt(html, places)).pipe(new Injector('<x>')).toArray();
    expect(Buffer.concat(output).toString()).toBe(marked.replace('§', '<x>'));
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

// `§` stands for the host.
test.each([
  ['<a href="http://§/cart"><img src="//§">ws://§', true],
  ['{"next":"http:\\/\\/§\\/2","é":\'//§/\'}', true],
  ['https://§/ http://§0/ http://§.evil/ ?to=http%3A%2F%2F§ http://app', false],
])("the app's own addresses lead to the proxy, however %j is cut into chunks", async (marked, changes) => {
  const text = Buffer.from(marked.replaceAll('§', 'app:3000'));
  const property = fc.asyncProperty(
    fc.uniqueArray(fc.integer({ min: 1, max: text.length - 1 })),
    async (cuts) => {
      const rewriter = new AddressRewriter(new URL('http://app:3000'), 'proxy:41234');
      const output = await Readable.from(cutAt(text, cuts)).pipe(rewriter).toArray();
      expect(Buffer.concat(output).toString()).toBe(
        marked.replaceAll('§', changes ? 'proxy:41234' : 'app:3000'),
      );
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 100 });
});

test('a policy that names the app allows the proxy too', () => {
  expect(admitProxy('script-src http://app:3000/js/ http://cdn', new URL('http://app:3000'), 'proxy:1')).toBe(
    'script-src http://app:3000/js/ http://proxy:1/js/ http://cdn',
  );
});

test('a page in UTF-16 is left alone', async () => {
  const html = Buffer.from('\uFEFF<html>', 'utf16le');
  expect(Buffer.concat(await Readable.from([html]).pipe(new Injector('<x>')).toArray())).toEqual(html);
});

test.each([
  ["img-src 'none'", "img-src 'none'"],
  ["script-src 'unsafe-inline'", "script-src 'unsafe-inline' http://h/__devtap/"],
  ["script-src 'strict-dynamic' 'nonce-a'", "script-src 'strict-dynamic' 'nonce-a' 'nonce-n'"],
  [
    "default-src 'none'",
    "default-src 'none'; script-src http://h/__devtap/; connect-src ws://h/__devtap/socket",
  ],
  [
    'script-src a; script-src-elem b, connect-src c',
    'script-src a; script-src-elem b http://h/__devtap/, connect-src c ws://h/__devtap/socket',
  ],
])('the policy %s gains room for the script alone', (policy, widened) => {
  expect(admitScript(policy, { host: 'h', nonce: 'n' })).toBe(widened);
});

test.runIf(process.platform === 'linux')('with no browser installed, the error says what to install', () => {
  expect(() => findBrowser({ PATH: '' })).toThrow('apt install chromium');
});
