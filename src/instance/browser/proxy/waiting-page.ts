import type { ServerResponse } from 'node:http';
import { OWN_PATH } from '../../../page/protocol.ts';
import { REFUSED } from './upstream.ts';

/** Answers 204 once the app takes connections. Asking the app itself would fill its log. */
export const READY_PATH = `${OWN_PATH}ready`;

const escapeHtml = (text: string) => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

/** Stands in for an app that does not answer, and reloads when it is back. */
export function sendWaitingPage(
  response: ServerResponse,
  app: string,
  failure: string,
  scriptTag: string,
): void {
  response.writeHead(502, {
    'content-type': 'text/html; charset=utf-8',
    'cache-control': 'no-store',
    'retry-after': '1',
  });
  // An app that takes connections and then fails would otherwise be reloaded without a pause.
  const retryMs = failure === REFUSED ? 500 : 3_000;
  // The page's own fetch is taken before the page script starts to record it.
  response.end(`<!doctype html>
<html lang="en">
<title>Waiting for ${escapeHtml(app)}</title>
<meta name="color-scheme" content="light dark">
<script>
  const ask = fetch.bind(window);
  const retry = () => setTimeout(async () => {
    const answer = await ask('${READY_PATH}').catch(() => {});
    if (answer?.status === 204) location.reload();
    else retry();
  }, ${retryMs});
  retry();
</script>
${scriptTag}
<body style="font: 16px/1.5 system-ui; max-width: 34em; margin: 20vh auto; padding: 0 1em">
<h1 style="font-size: 1.3em">Waiting for ${escapeHtml(app)}</h1>
<p>The app does not answer (${escapeHtml(failure)}). devtap will retry, and reload this page when it is back.</p>
`);
}
