import { describe, expect, test } from 'vitest';
import { createLevelClassifier } from '../../src/digest/index.ts';
import { drainAll, repeated, TestRun } from './support.ts';

const BROWSER_ERROR = [
  "Uncaught TypeError: Cannot read properties of undefined (reading 'id')",
  '    at Cart (http://localhost:5173/src/Cart.tsx?t=1712:17:9)',
  '    at renderWithHooks (http://localhost:5173/node_modules/.vite/deps/react-dom.js?v=1a:11548:26)',
  '    at beginWork (http://localhost:5173/node_modules/.vite/deps/react-dom.js?v=1a:15914:22)',
];

describe('a problem', () => {
  test.each([
    ['a browser error', BROWSER_ERROR, "reading 'id'", 'src/Cart.tsx', 17],
    [
      "Firefox's stack",
      ['TypeError: cart is undefined', 'Cart@http://localhost:5173/src/Cart.tsx:17:9'],
      'cart is undefined',
      'src/Cart.tsx',
      17,
    ],
    [
      'a Laravel exception',
      [
        '[2026-03-02 10:15:00] local.ERROR: Division by zero {"exception":"[object] (DivisionByZeroError(code: 0): Division by zero at /srv/app/Cart.php:17)',
        '[stacktrace]',
        '#0 /srv/vendor/laravel/framework/src/Illuminate/Routing/Controller.php(54): App\\Cart->total()',
        '#1 {main}',
        '"} ',
        '[2026-03-02 10:15:01] local.INFO: next request',
      ],
      'Division by zero',
      '/srv/app/Cart.php',
      17,
    ],
    [
      'a Rails exception',
      [
        'Completed 500 Internal Server Error in 4ms (Allocations: 1203)',
        '  ',
        "NoMethodError (undefined method `total' for nil:NilClass):",
        '  ',
        "app/controllers/carts_controller.rb:17:in `show'",
        'Started GET "/" for 127.0.0.1 at 2026-03-02 10:15:00 +0000',
      ],
      "undefined method `total'",
      'app/controllers/carts_controller.rb',
      17,
    ],
    [
      "a Rails exception in production's format",
      [
        'F, [2026-03-02T10:15:00.120 #41] FATAL -- : [6f1c2a90-1b7e-4c55-9d1e-0a4f5b6c7d8e]   ',
        "[6f1c2a90-1b7e-4c55-9d1e-0a4f5b6c7d8e] ActiveRecord::RecordNotFound (Couldn't find Cart):",
        '[6f1c2a90-1b7e-4c55-9d1e-0a4f5b6c7d8e]   ',
        "[6f1c2a90-1b7e-4c55-9d1e-0a4f5b6c7d8e] app/controllers/carts_controller.rb:17:in `show'",
      ],
      "Couldn't find Cart",
      'app/controllers/carts_controller.rb',
      17,
    ],
    [
      'a JSON log line',
      [
        JSON.stringify({
          level: 50,
          err: { stack: 'Error: no\n    at pay (/srv/pay.js:17:3)' },
          msg: 'declined',
        }),
      ],
      'declined',
      '/srv/pay.js',
      17,
    ],
    ['a row under a heading', ['src/a.js', '  17:1  error  No x  no-undef'], 'No x', 'src/a.js', 17],
  ])('is read from %s', (_, lines, message, file, line) => {
    const { errors } = new TestRun().print(...lines);
    expect(errors).toMatchObject([{ message: expect.stringContaining(message), file, line }]);
  });

  test('starts at any line above a code frame that names its place', () => {
    const framed = (line: number) => [
      `F40${line} Unused import`,
      ` --> a.py:${line}:8`,
      '  |',
      `${line} | import os`,
      '',
    ];
    expect(new TestRun().print(...framed(1), ...framed(2)).errors).toMatchObject([{ line: 1 }, { line: 2 }]);
  });

  test('has its library frames folded', () => {
    const [error] = new TestRun().print(...BROWSER_ERROR).errors;
    expect(error.lines).toEqual([...BROWSER_ERROR.slice(0, 2), '    … 2 library frames']);
  });

  test('folds with its repeats, though times, ids and durations differ', () => {
    const run = new TestRun().print(
      ...repeated(40, (n) => `10:15:${n + 10} ERROR job ${n}f3a timed out after ${n}ms`),
    );
    expect(run.errors).toHaveLength(1);
    expect(run.drain({ now: 5_000 })).toContain('(×40 in lines 1-40, 5s ago)');
  });

  test('folds with a repeat under another request id', () => {
    const run = new TestRun().print(
      '[41] [error] [LLYfJjvXYJjr] locked',
      '[41] [error] [6yo95vXL49lR] locked',
    );
    expect(run.errors).toMatchObject([{ count: 2 }]);
  });

  test.each([' ⨯ TypeError: no cart', 'Exception in thread "main" java.lang.Error: no cart'])(
    'is an exception in %s',
    (line) => expect(new TestRun().print(line).errors).toMatchObject([{ kind: 'runtime' }]),
  );

  test.each([
    ['a.zsh:17: no matches found: *.x'],
    ['a.fish (line 17): Missing end to balance this if statement'],
    ['sed: file a.sed line 17: unterminated command'],
    ["Error: a.dot: syntax error in line 17 near ';'"],
    ['Error: Undefined variable.', '        on line 17:5 of a.scss'],
  ])('has its place in %s', (...lines) => {
    expect(new TestRun().print(...lines).errors).toMatchObject([
      { file: expect.stringMatching(/^a\./), line: 17 },
    ]);
  });

  test("takes the second stack of an unhandled 'error' event", () => {
    const run = new TestRun().print(
      'Error: listen EADDRINUSE',
      '    at doListen (node:net:2139:7)',
      "Emitted 'error' event on Server instance at:",
      '    at emitErrorNT (node:net:1944:8)',
    );
    expect(run.errors).toHaveLength(1);
  });

  test('in TAP keeps the spaces in its path, and ends before the next test', () => {
    const run = new TestRun().print('not ok 1 - adds', "  location: '/a b/t.js:1:21'", '# Subtest: next');
    expect(run.errors).toMatchObject([{ file: '/a b/t.js', ranges: [{ to: 2 }] }]);
  });

  test('shows once when the dev server forwards it from the browser', () => {
    const tab = new TestRun('tab', 'browser').print(...BROWSER_ERROR);
    const server = new TestRun().print(
      "10:15:00 AM [vite] (client) [Unhandled error] TypeError: Cannot read properties of undefined (reading 'id')",
      ' > Cart src/Cart.tsx:17:9',
    );
    expect(server.errors).toHaveLength(1);
    expect(drainAll([server, tab]).match(/^\[devtap: .*/gm)).toEqual([`[devtap: ${tab.label}] Output:`]);
  });
});

test.each([
  'Found 0 errors.',
  'compiled src/error.ts',
  '  ✓ fails when the cart is empty',
  '  ✓ Error: is shown to the user',
  'GET /api/errors 200 in 3ms',
  '10:15:00 INFO retrying after TimeoutError: slow',
  '{"level":"info","msg":"error budget is fine"}',
  'errors: 0, warnings: 0',
  '●  Nuxt 3.17.7 (with Nitro 2.12.4)',
  'stderr | a.test.ts > logs\nError: expected by this test',
])('%s is no error', (line) => {
  expect(new TestRun().print(line).errors).toEqual([]);
});

test.each([
  ['CMake Error at CMakeLists.txt:4 (add_executable):\n  No source', { file: 'CMakeLists.txt', line: 4 }],
  [
    'Unhandled exception. System.Exception: no\n   at A.B() in /a.cs:line 4',
    { message: 'System.Exception: no', line: 4 },
  ],
  ['panic: no\n\ngoroutine 1 [running]:\nmain.main()\n\t/a.go:4 +0x1d', { message: 'panic: no', line: 4 }],
  ['CartTest > adds() FAILED\n    AssertionError at CartTest.java:4', { kind: 'test', line: 4 }],
  ["a.c:(.text+0x5): undefined reference to 'f'", { kind: 'build' }],
  ['Undefined symbols for architecture arm64:\n  "_f", referenced from:', { kind: 'build' }],
  ["make: *** No rule to make target 'x'.  Stop.", { kind: 'build' }],
  ['[ERROR] /a/A.java:[4,9] cannot find symbol\n[ERROR]   symbol: x', { line: 4 }],
  ['[error] a.js: SyntaxError: no (4:1)\n[error] > 4 | {;\n[error]     |  ^', { line: 4 }],
  ['NameError: no Nope:\n  File "/a/SConstruct", line 4:\n    Nope()', { line: 4 }],
  ['(fail) adds tax [30.48ms]', { message: 'adds tax' }],
  ['sh: 1: nope: not found', { kind: 'build' }],
  ["Can't locate X.pm in @INC at a.pl line 4.", { file: 'a.pl', line: 4 }],
  ["a.rb:4:in 'total': no cart (RuntimeError)", { message: 'no cart (RuntimeError)', line: 4 }],
  ["thread 'main' panicked at src/a.rs:4:5:\nno cart", { message: 'no cart', line: 4 }],
  ["w: file:///a/A.kt:4:9 Unused 'x'", { severity: 'warning', line: 4 }],
  ['a.py:4:9: W0613: Unused argument', { severity: 'warning', line: 4 }],
  ['=== RUN   TestA/b\n    a_test.go:4: no\n--- FAIL: TestA (0s)\n    --- FAIL: TestA/b (0s)', { line: 4 }],
])('%j is one problem', (output, problem) => {
  expect(new TestRun().print(output).summary.problems).toMatchObject([problem]);
});

test('a syntax error that Python prints twice in a row has its place both times', () => {
  const error = ['  File "a.py", line 7', '    def f(', '         ^', 'SyntaxError: never closed'];
  expect(new TestRun().print(...error, ...error).errors).toMatchObject([{ line: 7, count: 2 }]);
});

test('a warning does not take the lines that come after a pause', () => {
  const run = new TestRun().write('a.py:9: ResourceWarning: unclosed socket\n', 0);
  run.write('  File "a.py", line 4\n    def f(\n         ^\nSyntaxError: never closed\n', 470);
  expect(run.errors).toMatchObject([{ file: 'a.py', line: 4 }]);
});

test("a stack's frames share their error's level", () => {
  const lines = ['ready', ...BROWSER_ERROR.slice(0, 2), '10:15:00 WARN slow', '10:15:01 DEBUG tick'];
  expect(lines.map(createLevelClassifier())).toEqual(['info', 'error', 'error', 'warning', 'debug']);
});

test.each([
  ['src/my cart.ts(4,9): error TS2322: No', 'src/my cart.ts'],
  ['my dir/a b.c:4:9: error: no\nmy dir/a b.c:4:9: note: once', 'my dir/a b.c'],
  ['my cart.c:4:9: error: no', 'my cart.c'],
  ['C:\\Program Files (x86)\\shop\\a.cs(4,9): error CS0103: No', 'C:\\Program Files (x86)\\shop\\a.cs'],
  ['C:/my shop/a.c:4:9: error: no', 'C:/my shop/a.c'],
  ["e: file:///C:/my%20shop/A.kt:4:9 Unresolved reference 'x'", 'C:/my shop/A.kt'],
  ['[ERROR] /C:/my shop/A.java:[4,9] cannot find symbol', 'C:/my shop/A.java'],
  ['TypeError: no\n    at f (file:///C:/shop/a.js:4:9)', 'C:/shop/a.js'],
  ['TypeError: no\n    at C:\\my shop\\a.js:4:9', 'C:\\my shop\\a.js'],
  ['error[E0308]: no\n --> src/my dir/a.rs:4:9', 'src/my dir/a.rs'],
  ['[UNRESOLVED_IMPORT] Could not resolve\n   ╭─[ a.js:4:9 ]', 'a.js'],
  ['error   Build error:\nFile: ./a.js:4:9-18\n  × Module not found\n   ╭────', './a.js'],
  ['[browser] ./app/page.tsx:4:9\nError: Expression expected', './app/page.tsx'],
  ['/my shop/a.cpp:4:9:   required from here\n/usr/include/b.h:45:23: error: no match', '/my shop/a.cpp'],
])('%j is one error in %s', (output, file) => {
  expect(new TestRun().print(output).errors).toMatchObject([{ file, line: 4, column: 9 }]);
});

test.each([
  ['turbo', '@shop/core:test:watch:', []],
  ['turbo with any task', 'core:codegen:', ['core:codegen: cache miss, executing 0123456789abcdef']],
  ['pnpm', 'tools/gen e2e:ci:', ['tools/gen e2e:ci$ node run.js']],
  ['concurrently', '[API]', ['[API] starting', '[API]']],
  ['lerna', 'core:', ['core: > core@1.0.0 start']],
  ['docker compose', 'web-1  |', []],
])("a label of %s is taken off a program's lines", (_, label, opening) => {
  const run = new TestRun().print(
    ...opening,
    `${label} TypeError: no cart`,
    `${label}     at f (src/a.js:3:1)`,
  );
  expect(run.errors).toMatchObject([{ label, message: 'TypeError: no cart', file: 'src/a.js' }]);
});

test.each([
  ["Maven's dump", ['[ERROR] Failed to execute goal: no Java', '[ERROR] urls[0] = a', '[ERROR] urls[1] = b']],
  [
    'a logged traceback',
    [
      'ERROR:    Exception in app',
      'Traceback (most recent call last):',
      '  File "a.py", line 1, in f',
      'KeyError: 1',
    ],
  ],
  [
    'paragraphs before a stack',
    ['Uncaught Error: no', '', '- a', '- b', '- c', '- d', '', '    at f (a.js:1:1)'],
  ],
])('%s is one problem', (_, lines) => {
  expect(new TestRun().print(...lines).errors).toMatchObject([{ ranges: [{ from: 1, to: lines.length }] }]);
});
