import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readRequest } from '../../src/digest/evidence/requests.ts';
import { editsInDoubt } from '../../src/query/edits/unseen.ts';
import { stateOfProblem } from '../../src/query/state/states.ts';
import { drainAll, edit, runOf, statesOf } from '../digest/support.ts';

const TYPE_ERROR = ['TypeError: no cart', '    at total (/shop/src/cart.js:4:9)'];
const SYNTAX_ERROR = "src/cart.ts(3,1): error TS1005: ',' expected.";

test('nothing is fixed without a later pass, and nothing is failing after an edit', () => {
  const time = fc.integer({ min: 0, max: 9 });
  const clock = fc.option(time, { nil: undefined });
  fc.assert(
    fc.property(
      fc.record({ seenAt: time, editedAt: clock, restartedAt: clock, passedAt: clock }),
      (clocks) => {
        const state = stateOfProblem(clocks);
        expect(state === 'fixed').toBe(clocks.passedAt >= clocks.seenAt);
        if (clocks.editedAt > clocks.seenAt) expect(state).not.toBe('failing');
      },
    ),
    { seed: 14 },
  );
});

describe('an edit', () => {
  test('of any source file leaves an error unchecked, and says which', () => {
    const run = runOf([[10, ...TYPE_ERROR]]).exit(1);
    expect(statesOf([run], [edit('src/tax.js', -5)])).toEqual(['failing']);
    run.drain();
    expect(run.drain({ edits: [edit('src/tax.js', 20)] })).toBe(
      'not rechecked: dev: /shop/src/cart.js:4: TypeError: no cart. Since then src/tax.js changed. To check, run it again under devtap, or call recheck',
    );
  });

  test('concerns a syntax error only if it is of its own file', () => {
    const run = runOf([[10, SYNTAX_ERROR]]).exit(2);
    expect(statesOf([run], [edit('src/tax.ts', 20)])).toEqual(['failing']);
    expect(statesOf([run], [edit('src/cart.ts', 20)])).toEqual(['unchecked']);
  });

  test("concerns a template's syntax error, though that is placed in the code that renders it", () => {
    const traceback = [
      'Traceback (most recent call last):',
      '  File "/shop/views.py", line 6, in home',
      'jinja2.TemplateSyntaxError: endfi',
    ];
    expect(statesOf([runOf([[10, ...traceback]])], [edit('home.html', 20)])).toEqual(['unchecked']);
  });

  test('during a build is not in its result', () => {
    const run = runOf([
      [10, 'Starting compilation in watch mode...'],
      [30, SYNTAX_ERROR, 'Found 1 error. Watching for file changes.'],
    ]);
    expect(statesOf([run], [edit('src/cart.ts', 20)])).toEqual(['unchecked']);
  });

  test('is not loaded by a request to a server that never reloads, unless each request reads that file', () => {
    const run = runOf([
      [10, 'Listening on http://localhost:3000'],
      [30, 'GET / 200'],
    ]);
    const doubtOf = (file) => editsInDoubt([run], [edit(file, 20)], [], 40);
    expect(doubtOf('app.py')).toEqual({ unseen: [edit('app.py', 20)], loaded: [], outdated: ['dev'] });
    expect(doubtOf('index.php')).toEqual({ unseen: [], loaded: [edit('index.php', 20)], outdated: [] });
  });

  test('says nothing of a run from another machine', () => {
    const run = Object.assign(runOf([[10, ...TYPE_ERROR]]).exit(1), { isLocal: false });
    expect(statesOf([run], [edit('src/cart.js', 20)])).toEqual(['failing']);
  });
});

describe("a server's error", () => {
  const LISTENS = 'Listening on port 3000';
  const RESTARTS = '[nodemon] restarting due to changes...';
  const failed = [
    [0, LISTENS],
    [5_000, ...TYPE_ERROR, 'GET /cart?id=1 500 3ms'],
  ];

  test.each([
    ['the same request succeeds', 'fixed', ['GET /cart?id=1 200 3ms']],
    ['it is answered from the cache', 'fixed', ['GET /cart?id=1&_=99 304 1ms']],
    ['another path succeeds', 'failing', ['GET /health 200 1ms']],
    ['another method succeeds', 'failing', ['POST /cart?id=1 200 1ms']],
    ['another query succeeds in the same code', 'failing', ['GET /cart?id=2 200 1ms']],
    ['another query succeeds after a restart', 'fixed', [RESTARTS, LISTENS, 'GET /cart?id=2 200 1ms']],
    ['the request is redirected', 'failing', ['GET /cart?id=1 302 1ms']],
    ['it comes again under a 200', 'failing', [...TYPE_ERROR, 'GET /cart?id=1 200 3ms']],
    ['the server only restarts', 'unchecked', [RESTARTS, LISTENS]],
    ['a build succeeds', 'failing', ['webpack compiled successfully in 9 ms']],
  ])('when %s is %s', (_, state, lines) => {
    expect(statesOf([runOf([...failed, [9_000, ...lines]])])).toEqual([state]);
  });

  test('belongs to a request that is logged just before it', () => {
    expect(
      statesOf([
        runOf([
          [0, LISTENS],
          [5_000, 'GET /cart 500', ...TYPE_ERROR],
          [9_000, 'GET /cart 200'],
        ]),
      ]),
    ).toEqual(['fixed']);
  });

  test('holds until each request that it was printed for has succeeded', () => {
    const run = runOf([...failed, [6_000, ...TYPE_ERROR, 'GET /pay 500'], [9_000, 'GET /pay 200']]);
    expect(statesOf([run])).toEqual(['failing']);
    expect(statesOf([run.write('GET /cart?id=1 200\n', 9_500)])).toEqual(['fixed']);
  });

  test('is stood in for by a 500 that came without one', () => {
    expect(
      runOf([
        [0, LISTENS],
        [5_000, 'GET /cart 503'],
      ]).errors,
    ).toMatchObject([{ message: 'GET /cart answered 503' }]);
  });

  test('that did not keep it from starting is not fixed by its start', () => {
    expect(
      statesOf([
        runOf([
          [0, ...TYPE_ERROR],
          [200, LISTENS],
        ]),
      ]),
    ).toEqual(['failing']);
  });

  test('is carried over a restart of its command until there is evidence', () => {
    const previous = [
      { startedAt: 0, end: { reason: 'stopped', time: 6_000 }, summary: runOf(failed).summary },
    ];
    const run = Object.assign(runOf([[7_000, LISTENS]]), { previous, startedAt: 6_500 });
    expect(statesOf([run])).toEqual(['unchecked']);
    expect(statesOf([run.write('GET /cart?id=1 200\n', 8_000)])).toEqual(['fixed']);
  });
});

describe('a failed test', () => {
  const totals = (text: string) => [`      Tests  ${text}`, ' PASS  Waiting for file changes...'];
  const failed = [
    0,
    ' DEV  v3.0.0',
    ' FAIL  src/tax.test.ts > adds tax',
    'AssertionError: expected 3 to be 2',
    ' ❯ src/tax.test.ts:5:2',
    ...totals('1 failed (1)'),
  ];

  test.each([
    ['its file passes', 'fixed', [' ✓ src/tax.test.ts (1 test) 2ms', ...totals('1 passed (1)')]],
    ['only another file runs', 'unchecked', [' ✓ src/ship.test.ts (1 test) 2ms', ...totals('1 passed (1)')]],
    [
      'the totals have a failure under a PASS',
      'unchecked',
      [' ✓ src/tax.test.ts (1 test) 2ms', ...totals('1 failed | 1 passed (2)')],
    ],
    ['no test runs', 'unchecked', [' PASS  Waiting for file changes...']],
  ])('when %s is %s', (_, state, lines) => {
    expect(statesOf([runOf([failed, [5_000, ' RERUN  src/ship.ts', ...lines]])])).toEqual([state]);
  });

  test('is not fixed by the verdict of a compiler in the same stream', () => {
    expect(statesOf([runOf([failed, [5_000, 'Found 0 errors. Watching for file changes.']])])).toEqual([
      'failing',
    ]);
  });

  test('is not called fixed when the next run fails before any test', () => {
    const first = runOf([failed]).exit(1);
    first.drain();
    const second = Object.assign(runOf([[5_000, SYNTAX_ERROR]]).exit(1), {
      id: 'second',
      mark: first.mark,
      previous: [{ ...first, summary: first.summary }],
    });
    expect(second.drain()).not.toContain('fixed');
  });
});

describe('one fault', () => {
  const server = () =>
    runOf([
      [0, 'Listening on port 3000'],
      [5_000, ...TYPE_ERROR],
    ]);
  const REQUEST = 'GET http://localhost:5173/api/cart';
  const tab = () =>
    runOf(
      [[5_040, `[error] ${REQUEST} answered 500: out of carts`, `    during: ${REQUEST}`]],
      'browser',
      'tab',
    );

  test("shows once, with the server's place and the response's body", () => {
    const text = drainAll([server(), tab()]);
    expect(text.match(/^\[devtap: .*/gm)).toEqual(['[devtap: dev] Output:']);
    expect(text).toMatch(/answered 500: out of carts.*TypeError: no cart.*cart\.js:4/s);
  });

  test('is fixed on the server by evidence from the page, and told so once', () => {
    const runs = [server(), tab()];
    drainAll(runs);
    runs[1].write(`[passed] ${REQUEST}\n`, 9_000);
    expect(drainAll(runs)).toBe('fixed: dev: /shop/src/cart.js:4: TypeError: no cart');
  });

  test('that took a click is not fixed by a clean load', () => {
    const click = 'click button#add on http://localhost:5173/';
    const run = runOf(
      [
        [0, `Uncaught ${TYPE_ERROR[0]}`, TYPE_ERROR[1], `    during: ${click}`],
        [50, '[info] opened http://localhost:5173/', '[passed] load http://localhost:5173/'],
      ],
      'browser',
    );
    expect(statesOf([run])).toEqual(['unchecked']);
    expect(statesOf([run.write(`[passed] ${click}\n`, 90)])).toEqual(['fixed']);
  });
});

test.each([
  ['GET /a 200 in 1.5s', 'GET /a', 200],
  ['127.0.0.1 - - [21/Dec/2026 03:17:05] "POST /a?b=1 HTTP/1.1" 500 59', 'POST /a?b=1', 500],
  ['127.0.0.1:50412 [500]: GET /a - Uncaught Error', 'GET /a', 500],
  ['[GIN] 2026/12/21 - 10:00:00 | 304 |  1.2ms | ::1 | GET      "/a"', 'GET /a', 304],
  ['{"req":{"method":"GET","url":"/a"},"res":{"statusCode":502}}', 'GET /a', 502],
  ['[200] /a 5ms', 'GET /a', 200],
  ['Started GET "/a" for ::1 at 2026-12-21', 'GET /a', undefined],
  ['Completed 500 Internal Server Error in 12ms', undefined, 500],
  ['GET /a took 250ms', 'GET /a', undefined],
])('reads the request in %s', (line, request, status) => {
  expect(readRequest(line)).toMatchObject({ request, status });
});

test('a page that is still loading is no all-clear', () => {
  const tab = runOf([[10, '[loading] http://localhost:3000/']], 'browser', 'browser:1');
  expect(tab.drain()).toContain('the result is not in yet');
  expect(tab.drain({ now: 5_010 })).toBe('still building: browser:1: The page is loading (5s).');
  expect(tab.write('[loaded] http://localhost:3000/\n').drain()).not.toContain('is loading');
});

test("a page's request speaks of the code as it was when it was sent, though its pass is told later", () => {
  const request = 'GET http://localhost:3000/api';
  const server = runOf([
    [0, 'Listening on http://localhost:3000'],
    [50, ...TYPE_ERROR, 'GET /api 500'],
  ]);
  const tab = runOf(
    [
      [20, `[request] ${request} answered 200 in 5ms`],
      [90, `[passed] ${request}`],
    ],
    'browser',
    'browser:1',
  );
  expect(statesOf([server, tab])).toEqual(['failing']);
});
