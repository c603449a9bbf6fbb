import type { BrowserContext, CDPSession, Page, ViewportSize } from 'playwright-core';
import { ASSIGNED_TAB } from '../../../page/protocol.ts';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { createToken } from '../../../support/http.ts';
import { MINUTE, SECOND, within } from '../../../support/time.ts';
import { sessionIdOf } from '../tabs/session-id.ts';
import { findBrowser } from './find-browser.ts';
import { MUTE_CONSOLE, type RedLine, watchRedLines } from './red-lines.ts';

export const MAX_HEADLESS_TABS = 5;
const IDLE_MS = 30 * MINUTE;
const LAUNCH_MS = 20 * SECOND;
/** A dev server may compile a page only when it is first asked for. */
const LOAD_MS = 25 * SECOND;
const LOAD_EVENT_MS = 7 * SECOND;
const ERROR_PAGE_MS = 2 * SECOND;
const CLOSE_MS = 3 * SECOND;
const VIEWPORT = { width: 1280, height: 800 };
const MAX_VISITS = 4;
const OVERTAKEN = /ERR_ABORTED|interrupted by another navigation|Not attached to an active page/;

export interface HeadlessTab {
  page: Page;
  /** Attached from the start, because a page that is stuck lets nothing attach. */
  devtools: CDPSession;
}

/** The user's installed browser, without a window or their profile. It starts when needed and quits when idle. */
export class Headless {
  /** By session id, least recently used first. */
  readonly #tabs = new Map<string, HeadlessTab>();
  readonly #onRedLine: (sessionId: string, line: RedLine) => void;
  #context: Promise<BrowserContext> | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(onRedLine: (sessionId: string, line: RedLine) => void) {
    this.#onRedLine = onRedLine;
  }

  get size(): number {
    return this.#tabs.size;
  }

  has(sessionId: string): boolean {
    return this.#tabs.has(sessionId);
  }

  use(sessionId: string): HeadlessTab | undefined {
    const tab = this.#tabs.get(sessionId);
    if (!tab) return undefined;
    this.#idle?.refresh();
    this.#tabs.delete(sessionId);
    this.#tabs.set(sessionId, tab);
    return tab;
  }

  /** Opens a tab that stays. Returns the session id under which its pages will report. */
  async open(url: string): Promise<string> {
    const tab = await this.#newTab();
    const secret = createToken();
    const id = sessionIdOf(secret);
    this.#tabs.set(id, tab);
    tab.page.on('close', () => this.#tabs.delete(id)).on('crash', () => discard(tab));
    watchRedLines(tab.page, (line) => this.#onRedLine(id, line));
    await Promise.all([...this.#tabs.values()].slice(0, -MAX_HEADLESS_TABS).map(discard));
    try {
      await tab.page.addInitScript(
        `Object.defineProperty(window, '${ASSIGNED_TAB}', { value: '${secret}' })`,
      );
      await visit(tab, url);
    } catch (error) {
      await discard(tab);
      throw error;
    }
    return id;
  }

  async closeTab(sessionId: string): Promise<void> {
    const tab = this.#tabs.get(sessionId);
    if (tab) await discard(tab);
  }

  /** Loads a page for one use. */
  async borrow<T>(
    url: string,
    viewport: ViewportSize | undefined,
    use: (tab: HeadlessTab) => Promise<T>,
  ): Promise<T> {
    const tab = await this.#newTab();
    try {
      if (viewport) await tab.page.setViewportSize(viewport);
      await visit(tab, url);
      // Most apps fetch what they show. One that never falls quiet is taken as it is.
      await tab.page.waitForLoadState('networkidle', { timeout: 3 * SECOND }).catch(() => {});
      return await use(tab);
    } finally {
      await discard(tab);
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#idle);
    const closing = this.#context?.then((context) => context.browser()?.close()).catch(() => {});
    this.#context = undefined;
    if (closing) await within(CLOSE_MS, closing);
  }

  async #newTab(): Promise<HeadlessTab> {
    clearTimeout(this.#idle);
    this.#idle = setTimeout(() => this.close(), IDLE_MS).unref();
    const context = await (this.#context ?? this.#start());
    const page = await context.newPage();
    return { page, devtools: await context.newCDPSession(page) };
  }

  #start(): Promise<BrowserContext> {
    const starting = launch();
    const forget = () => {
      if (this.#context === starting) this.#context = undefined;
    };
    starting.then((context) => context.on('close', forget), forget);
    this.#context = starting;
    return starting;
  }
}

/** Returns once the page has begun to arrive, and has loaded or had its time to. */
export async function visit({ page }: HeadlessTab, url?: string): Promise<void> {
  const options = { waitUntil: 'commit', timeout: LOAD_MS } as const;
  const address = url ?? page.url();
  for (let attempt = 1; ; attempt++) {
    const committed = page.waitForEvent('framenavigated', { timeout: LOAD_MS }).catch(() => {});
    try {
      await (url === undefined ? page.reload(options) : page.goto(url, options));
      break;
    } catch (error) {
      // What overtook it, or the browser's own error page, is still to come and would interrupt the next visit.
      await within(ERROR_PAGE_MS, committed);
      // The page may reload itself at the same moment, and more than once: after an edit, or when its server is back.
      if (attempt === MAX_VISITS || !OVERTAKEN.test(errorMessage(error))) throw notLoaded(address, error);
    }
  }
  await page.waitForLoadState('load', { timeout: LOAD_EVENT_MS }).catch(() => {});
}

function notLoaded(address: string, error: unknown): UserError {
  const reason = reasonOf(error);
  return new UserError(
    reason.includes('ERR_HTTP_RESPONSE_CODE_FAILURE')
      ? `${address} answered with an error status and no page. Check the path; the recorded requests have the status.`
      : `${address} did not load (${reason}). Check that its server is running.`,
  );
}

/** Playwright's message, without the name of its call and its log. */
export function reasonOf(error: unknown): string {
  return errorMessage(error).replace(/^\w+\.\w+: |\n[\s\S]*/g, '');
}

function discard({ page }: HeadlessTab): Promise<void> {
  return page.close().catch(() => {});
}

async function launch(): Promise<BrowserContext> {
  const executablePath = findBrowser();
  const { chromium } = await import('playwright-core');
  const signals = { handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false };
  const start = (chromiumSandbox: boolean) =>
    chromium.launch({ executablePath, chromiumSandbox, timeout: LAUNCH_MS, ...signals });
  try {
    // Chromium cannot sandbox itself as root, nor in most containers.
    const browser = await start(process.getuid?.() !== 0).catch((error) =>
      /sandbox(?:ing)? failed|no usable sandbox/i.test(errorMessage(error))
        ? start(false)
        : Promise.reject(error),
    );
    const context = await browser.newContext({
      viewport: VIEWPORT,
      ignoreHTTPSErrors: true,
      acceptDownloads: false,
    });
    await context.addInitScript(MUTE_CONSOLE);
    return context;
  } catch (error) {
    throw new UserError(
      `${executablePath} did not start (${reasonOf(error)}). Set DEVTAP_BROWSER to a working Chrome, Chromium or Edge.`,
    );
  }
}
