import { once } from 'node:events';
import { chromium } from 'playwright-core';
import { WebSocket } from 'ws';
import { findBrowser } from '../../src/instance/browser/headless/find-browser.ts';
import { resolveProject } from '../../src/registry/identity.ts';
import { LIVE_PATH } from '../../src/ui/protocol.ts';
import type { Sandbox } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

export const idOf = (folder: string) => resolveProject({ dir: folder }).id;

export async function startUi(box: Sandbox, args: string[] = []) {
  const started = box.start(['ui', '--no-open', ...args]);
  const url = await until('the address', () => {
    if (started.stderr) throw new Error(started.stderr);
    return started.stdout.match(/^(http\S+)\n/)?.[1];
  });
  const { origin, hash } = new URL(url);
  const token = new URLSearchParams(hash.slice(1)).get('token');
  const urlOf = (folder: string) => `${url}&project=${idOf(folder)}`;
  return Object.assign(started, { url, origin, token, urlOf });
}

export async function launchBrowser(box: Sandbox) {
  const browser = await chromium.launch({ executablePath: findBrowser() });
  box.defer(() => browser.close());
  return browser;
}

/** Speaks to the server as a page does, and keeps the latest of each kind of update. */
export async function connectViewer(box: Sandbox, { origin, token }) {
  const socket = new WebSocket(origin.replace('http', 'ws') + LIVE_PATH, token);
  box.defer(() => socket.terminate());
  let serial = 0;
  const viewer = {
    socket,
    board: undefined,
    calls: undefined,
    window: undefined,
    received: '',
    card: (folder: string) => viewer.board?.projects.find(({ id }) => id === idOf(folder)),
    /** Asks for a part of a timeline, and waits until that is complete. */
    async rows(folder: string, { at = 'end', count = 100, ...filter } = {}) {
      const timeline = { filter: { query: '', hiddenKinds: [], problemsOnly: false, ...filter }, at, count };
      socket.send(JSON.stringify({ serial: ++serial, project: idOf(folder), timeline }));
      return until(
        'the rows',
        () => viewer.window?.serial === serial && !viewer.window.busy && viewer.window,
      );
    },
  };
  socket.on('message', (data) => {
    const { type: _type, project: _project, ...update } = JSON.parse(String(data));
    Object.assign(viewer, update, { received: viewer.received + data });
  });
  await once(socket, 'open');
  return viewer;
}

export const numbered = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => `line ${from + index}\n`).join('');

/** The texts of the rows that lie wholly within the list. */
export const rowsInView = (page) =>
  page.getByRole('listbox').evaluate((list) => {
    const { top, bottom } = list.getBoundingClientRect();
    const isInside = (box) => box.top >= top - 1 && box.bottom <= bottom + 1;
    return [...list.querySelectorAll('.text')]
      .filter((text) => isInside(text.getBoundingClientRect()))
      .map((text) => text.textContent);
  });
