import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findBrowser } from '../../../src/instance/browser/headless/find-browser.ts';
import { sharedSandbox } from '../../support/fixtures.ts';
import { until } from '../../support/until.ts';
import { describeInBrowser, mockApp, page, serve } from './support.ts';

const script = (code: string) => `<script>${code}</script>`;
const JS = 'text/javascript';

/** Each page's body, with what devtap must say of it. OTHER is another origin, and DOWN one that nothing listens on. */
const SEEN_IN_ANY_TAB = {
  'a refused WebSocket': [script(`new WebSocket('ws://' + location.host + '/live')`), '/live'],
  'a WebSocket to nowhere': [script(`new WebSocket('DOWN/live'.replace('http', 'ws'))`), '/live'],
  'an event stream with a 500': [script(`new EventSource('/500')`), '/500 answered 500'],
  'an event stream of the wrong type': [script(`new EventSource('/text')`), '/text'],
  'a 404 for a fetch': [script(`fetch('/absent')`), '/absent answered 404'],
  'a fetch that CORS forbids': [script(`fetch('OTHER/text').catch(() => {})`), '/text failed'],
  'a response that is cut off': [script(`fetch('/cut').then((r) => r.text()).catch(() => {})`), '/cut'],
  'an answer that is not JSON': [script(`fetch('/text').then((r) => r.json())`), 'not valid JSON'],
  'a beacon': [script(`navigator.sendBeacon('/500', 'x')`), '/500'],
  'a caught import': [script(`import('/absent.js').catch(() => {})`), '/absent.js'],
  'a module of the wrong type': ['<script type="module" src="/text"></script>', '/text'],
  'a wrong integrity': [`<script src="/fine.js" integrity="sha256-${'A'.repeat(43)}="></script>`, '/fine.js'],
  'an image': ['<img src="/absent.png">', '/absent.png'],
  'an image that is in no document': [script(`new Image().src = '/absent.png'`), '/absent.png'],
  'a background': ['<p style="background:url(/absent.png)">x</p>', '/absent.png'],
  'a font': [
    '<style>@font-face{font-family:a;src:url(/absent.woff2)}p{font-family:a}</style><p>x',
    '/absent.woff2',
  ],
  'an imported style': ['<style>@import "/absent.css";</style>', '/absent.css'],
  'a video': ['<video src="/absent.mp4"></video>', '/absent.mp4'],
  'a frame that throws': ['<iframe src="/throws"></iframe>', 'in a frame'],
  'a frame with a 500': ['<iframe src="/500"></iframe>', '/500'],
  'a missing worker': [script(`new Worker('/absent.js')`), '/absent.js'],
  'a worker that throws': [script(`new Worker('/throws.js')`), 'in a worker'],
  "a worker's request": [script(`new Worker('/fetches.js')`), '/500'],
  'a frame in a frame': ['<iframe src="/frames"></iframe>', 'in a frame'],
  'a missing service worker': [script(`navigator.serviceWorker.register('/absent.js')`), 'absent.js'],
  'an event stream that is cut off': [script(`new EventSource('/cut-events')`), '/cut-events'],
  'a synchronous request': [
    script(`x = new XMLHttpRequest(); x.open('GET', '/500', false); x.send()`),
    '/500',
  ],
  'a preload': ['<link rel="preload" as="script" href="/absent.js">', '/absent.js'],
  'an object': ['<object data="/absent.svg"></object>', '/absent.svg'],
  'a sprite': ['<svg><use href="/absent.svg#a"/></svg>', '/absent.svg'],
  'a broken import map': ['<script type="importmap">{</script>', 'import map'],
  'broken WebAssembly': [script(`WebAssembly.compileStreaming(fetch('/text'))`), 'WebAssembly'],
  'a blocked script': [
    `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">${script('1')}`,
    'Content.Security.Policy',
  ],
};

const SEEN_IN_HEADLESS_TABS = {
  'a frame without an address': [
    `<iframe srcdoc="<script>throw new Error('in srcdoc')</script>"></iframe>`,
    'in srcdoc',
  ],
  'a frame of another origin': ['<iframe src="OTHER/throws"></iframe>', 'in a frame'],
  'a sandboxed frame': ['<iframe sandbox src="/throws"></iframe>', 'Blocked script'],
  'a bad attribute in an SVG': ['<svg><path d="M NaN"/></svg>', 'attribute d'],
  'a frame that forbids framing': ['<iframe src="/unframed"></iframe>', 'X-Frame-Options'],
  "a worker's console": [script(`new Worker('/logs.js')`), 'from a worker'],
  "a worker's rejection": [script(`new Worker('/rejects.js')`), 'in a worker'],
  'a style of the wrong type': ['<link rel="stylesheet" href="/text">', '/text'],
  'a background on a server that is down': ['<p style="background:url(DOWN/a.png)">x</p>', '/a.png'],
};

const CLEAN = {
  'a socket that the page closes at once': script(
    `new WebSocket('ws://' + location.host + '/hangs').close()`,
  ),
  'an aborted request': script(`fetch('/hangs', { signal: AbortSignal.abort() }).catch(() => {})`),
  'an open event stream': script(`new EventSource('/events')`),
  'a working frame and worker': `<iframe src="/fine"></iframe>${script(`new Worker('/fine.js')`)}`,
  'a warning': script(`console.warn('only yellow')`),
};

describeInBrowser("a page that Chromium's console shows in red", () => {
  const box = sharedSandbox();
  const folder = box.project('shop');
  let hub;
  let app;
  let origins;
  let browser: Browser;
  let headless: string;
  let user: string;

  const add = (body: string) => {
    const path = `/page${Object.keys(app.routes).length}`;
    const [, meta = '', rest] = body
      .replace(/OTHER|DOWN/g, (name) => origins[name])
      .match(/^(<meta.*?>)?(.*)/s);
    app.routes[path] = page(rest).replace('</head>', `${meta}</head>`);
    return path;
  };

  /** Loads the page without devtap, and collects the console's red lines until the test is over. */
  const redLinesOf = async (path: string, onTestFinished) => {
    const tab = await browser.newPage();
    onTestFinished(() => tab.close());
    const lines = [];
    tab.on('pageerror', ({ message }) => lines.push(message));
    tab.on('console', (message) => message.type() === 'error' && lines.push(message.text()));
    // A worker has a console of its own, whose failed requests Playwright does not pass on.
    tab.on('response', (response) => response.status() >= 400 && lines.push(response.url()));
    await tab.goto(app.url + path);
    return lines;
  };

  beforeAll(async () => {
    const routes = {
      '/': page(''),
      '/fine': page('Fine'),
      '/throws': page(script('throw new Error("in a frame")')),
      '/frames': page('<iframe src="/throws"></iframe>'),
      '/cut-events': (_, response) =>
        response
          .writeHead(200, { 'content-type': 'text/event-stream' })
          .write('retry: 60000\n\n', () => setImmediate(() => response.destroy())),
      '/unframed': serve(200, 'text/html', page(''), { 'x-frame-options': 'DENY' }),
      '/500': serve(500, 'text/plain', 'no stock'),
      '/text': serve(200, 'text/plain', 'text', { 'x-content-type-options': 'nosniff' }),
      '/fine.js': serve(200, JS, '1'),
      '/throws.js': serve(200, JS, 'throw new Error("in a worker")'),
      '/rejects.js': serve(200, JS, 'Promise.reject(new Error("in a worker"))'),
      '/logs.js': serve(200, JS, 'console.error("from a worker")'),
      '/fetches.js': serve(200, JS, 'fetch("/500")'),
      '/cut': (_, response) => response.write('half', () => setImmediate(() => response.destroy())),
      '/events': (_, response) =>
        response.writeHead(200, { 'content-type': 'text/event-stream' }).write('\n'),
      '/hangs': () => {},
    };
    app = await mockApp(box, routes);
    const [other, down] = [await mockApp(box, routes), await mockApp(box)];
    down.stop();
    origins = { OTHER: other.url, DOWN: down.url };
    await box.instance(folder);
    hub = await box.hub({ cwd: folder });
    const opened = await hub.json('hub_browser_open', { url: app.url, headless: true });
    headless = opened.session_id;
    browser = await chromium.launch({ executablePath: findBrowser(), env: box.env });
    await (await browser.newPage()).goto(opened.proxy_url);
    const usersTab = async () => (await hub.json('hub_telemetry_sessions')).find((tab) => !tab.headless);
    user = (await until("the user's tab", usersTab)).session_id;
  });
  afterAll(() => browser?.close());

  const visit = (url: string, session_id: string) => hub.text('hub_browser_navigate', { url, session_id });

  test.for(Object.entries({ ...SEEN_IN_ANY_TAB, ...SEEN_IN_HEADLESS_TABS }))(
    '%s is reported, once',
    async ([name, [body, words]], { onTestFinished }) => {
      const path = add(body);
      const lines = await redLinesOf(path, onTestFinished);
      await expect.poll(() => lines).not.toEqual([]);
      for (const session of name in SEEN_IN_ANY_TAB ? [headless, user] : [headless]) {
        expect(await visit(path, session), session === user ? "the user's tab" : 'headless').toMatch(
          new RegExp(`with 1 (?:error|failed request): .*${words}`),
        );
        await visit('/', session);
      }
    },
  );

  test.for(Object.entries(CLEAN))('%s is clean', async ([, body], { onTestFinished }) => {
    const path = add(body);
    const lines = await redLinesOf(path, onTestFinished);
    for (const session of [headless, user]) expect(await visit(path, session)).toContain('no errors so far');
    expect(lines).toEqual([]);
  });
});
