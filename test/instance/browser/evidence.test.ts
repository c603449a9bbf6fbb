import { describe, expect, test } from 'vitest';
import { summariseBody } from '../../../src/instance/browser/tabs/body-summary.ts';
import { DocumentEvidence } from '../../../src/instance/browser/tabs/evidence.ts';
import { Failures } from '../../../src/instance/browser/tabs/failures.ts';
import {
  fileOfModule,
  parseCompileError,
  recurrenceOf,
  shortenHydrationError,
} from '../../../src/instance/browser/tabs/frameworks.ts';

const [LOAD, CLICK, API] = ['load /', 'click button#add on /', 'GET /api'];
const inModule = (file: string) => ({ needs: 'module', files: [file] });

/** One tab. Each step begins an attempt, lets things happen in it, and returns what passes when it has settled. */
function tabOf(failures = new Failures(), id = 'a') {
  const evidence = new DocumentEvidence(failures, id, () => '/');
  const step =
    (kind, trigger = LOAD) =>
    (happen = (_: DocumentEvidence): unknown => {}, { shown = LOAD, overlay = false } = {}) => {
      evidence.begin(kind, trigger);
      happen(evidence);
      return evidence.settle(shown, overlay);
    };
  return {
    evidence,
    load: step('load'),
    click: step('action', CLICK),
    update: (...modules: string[]) =>
      step('update')(() => modules.map((module) => evidence.noteModule(module))),
  };
}

const throws =
  (recurrence = inModule('src/App.ts')) =>
  (evidence: DocumentEvidence) =>
    evidence.noteError('boom', recurrence);
const fails =
  (status: number, kind = 'data') =>
  (evidence: DocumentEvidence) =>
    evidence.noteFailedRequest(API, { status, kind });

describe('what passes', () => {
  test('every clean load does, but not under an overlay', () => {
    expect(tabOf().load()).toEqual([LOAD]);
    expect(tabOf().load(throws())).toEqual([]);
    expect(tabOf().load(undefined, { overlay: true })).toEqual([]);
  });

  test('a click does only after it has failed, and a load does not stand in for it', () => {
    const tab = tabOf();
    expect([tab.click(), tab.click(throws()), tab.load(), tab.click(), tab.click()]).toEqual([
      [],
      [],
      [LOAD],
      [CLICK],
      [],
    ]);
  });

  test("a hot update does when it ran the error's code", () => {
    const tab = tabOf();
    tab.load(throws(inModule('web/src/App.ts')));
    expect([tab.update(), tab.update('src/MyApp.ts'), tab.update('src/App.ts')]).toEqual([[], [], [LOAD]]);
  });

  test.each([
    ['a crashed render', 'TypeError: x', 'at renderWithHooks (react-dom.js:1:1)', [LOAD]],
    ['a hydration error', 'Uncaught Error: Hydration failed', 'at renderWithHooks (react-dom.js:1:1)', []],
    ["a server component's error", 'TypeError: x', 'at Page (about://React/Server/page.js?1:1:1)', []],
  ])("after %s, another module's update passes or not", (_, text, stack, passed) => {
    const tab = tabOf();
    tab.load(throws(recurrenceOf(text, stack, true, ['src/App.ts'])));
    expect(tab.update('src/other.ts')).toEqual(passed);
  });

  test('no load does while a module is broken', () => {
    const tab = tabOf();
    tab.load(fails(500, 'code'));
    expect(tab.update('src/other.ts')).toEqual([]);
    tab.evidence.noteSuccess(API);
    expect(tab.update('src/App.ts')).toEqual([API, LOAD]);
  });

  test('a new failed request may have kept the code from running, and an old one has not', () => {
    const [fresh, old] = [tabOf(), tabOf()];
    fresh.click(throws());
    expect(fresh.click(fails(500))).toEqual([]);
    old.click((evidence) => [fails(500)(evidence), throws()(evidence)]);
    expect(old.click(fails(500))).toEqual([CLICK]);
  });

  test.each([
    [404, [LOAD, API]],
    [500, [LOAD]],
  ])('when the page no longer makes a request that got %i: %j', (status, passed) => {
    const tab = tabOf();
    tab.load(fails(status));
    expect(tab.load()).toEqual(passed);
  });

  test('nothing does that has failed meanwhile in another tab', () => {
    const failures = new Failures();
    const other = tabOf(failures, 'b');
    expect(tabOf(failures).load(() => other.load(throws()))).toEqual([]);
  });

  test('a load that is sent elsewhere does only in the tab that saw it fail', () => {
    const failures = new Failures();
    const [signedIn, stranger] = [tabOf(failures), tabOf(failures, 'b')];
    signedIn.load(throws());
    expect(stranger.load(undefined, { shown: 'load /login' })).toEqual([]);
    expect(signedIn.load(undefined, { shown: 'load /home' })).toEqual([LOAD]);
  });
});

test.each([
  ['{\n  "why": "no stock"\n}', '{ "why": "no stock" }'],
  ['<!doctype html><title>KeyError: &#39;id&#x27; // Werkzeug</title>', "KeyError: 'id' // Werkzeug"],
  ['<!DOCTYPE html><title>Error</title><pre>TypeError: a &lt; b<br> at x</pre>', 'TypeError: a < b'],
  ['<html><title>NameError at /</title><pre class="exception_value">no totl</pre>', 'no totl'],
  [
    '<html><script>{"err":{"name":"Error","message":"./a.ts:1:1\\nError: no\\n 1 |"}}',
    './a.ts:1:1 Error: no',
  ],
  ['x'.repeat(500), expect.stringMatching(/^x{150,200}…$/)],
])('body %# is summed up on one line', (body, summary) => {
  expect(summariseBody(body)).toEqual(summary);
});

test.each([
  'http://localhost:5173/app/Cart.tsx?t=1700000000000',
  '[project]/app/Cart.tsx [app-client] (ecmascript)',
  '(app-pages-browser)/./app/Cart.tsx',
  './app/Cart.tsx',
])('the module %s is a file', (module) => {
  expect(fileOfModule(module)).toBe('app/Cart.tsx');
});

test.each([
  './app/page.tsx:6:3\nError: Expression expected\n> 6 |   return (',
  'Uncaught Error: ./app/page.tsx:6:3\nError: Expression expected',
  './app/page.tsx\nError:   x Expression expected\n   ,-[/shop/app/page.tsx:6:1]\n 5 | a(\n 6 |   return (\n   :   ^^^^^^',
])("Next's compile error has its place and opens with its message: %j", (text) => {
  expect(parseCompileError(text)).toMatchObject({
    file: './app/page.tsx',
    line: 6,
    text: expect.stringMatching(/^Error: Expression expected/),
  });
});

test('a hydration error keeps its first sentence and the difference', () => {
  const text = `Uncaught Error: Hydration failed because of a text. This can happen if:

- A date.

https://react.dev/link/hydration-mismatch

  <p>
+   noon
-   night`;
  expect(shortenHydrationError(text)).toBe(
    'Uncaught Error: Hydration failed because of a text.\nclient: noon\nserver: night',
  );
});
