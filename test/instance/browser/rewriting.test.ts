import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findBrowser } from '../../../src/instance/browser/headless/find-browser.ts';
import { admitScript } from '../../../src/instance/browser/proxy/csp.ts';
import { Injector } from '../../../src/instance/browser/proxy/injector.ts';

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
    const ends = [...places.sort((a, b) => a - b), html.length];
    const chunks = ends.map((end, index) => html.subarray(ends[index - 1] ?? 0, end));
    const output = await Readable.from(chunks).pipe(new Injector('<x>')).toArray();
    expect(Buffer.concat(output).toString()).toBe(marked.replace('§', '<x>'));
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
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
