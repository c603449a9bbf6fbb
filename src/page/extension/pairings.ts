import { PAIR_PATH } from '../protocol.ts';

/** Ties one site, by its origin, to one project's instance. */
export interface Pairing {
  project: string;
  port: number;
  /** Lets this site's pages upload their events. */
  key: string;
}

export function addressOf(scheme: string, path: string, port: number, query: Record<string, string>): string {
  return `${scheme}://127.0.0.1:${port}${path}?${new URLSearchParams(query)}`;
}

export async function pairingOf(site: string): Promise<Pairing | undefined> {
  return (await chrome.storage.local.get<Record<string, Pairing>>(site))[site];
}

/** Trades the code that an instance shows for this site's key. */
export async function pair(site: string, code: string): Promise<void> {
  const [, port, key] = code.trim().match(/^(\d{1,5})-(\w+)$/) ?? [];
  if (!port || !key) throw new Error('That is not a pairing code. It looks like 41234-9f2c…');
  await chrome.storage.local.set({ [site]: await askInstance(site, { port: Number(port), key }) });
  await registerScripts();
}

export async function unpair(site: string): Promise<void> {
  await chrome.storage.local.remove(site);
  await registerScripts();
}

/** Takes a pairing code's key, or the site's own to check that it still holds. */
export async function askInstance(site: string, { port, key }: Omit<Pairing, 'project'>): Promise<Pairing> {
  const request = { method: 'POST', signal: AbortSignal.timeout(3_000) };
  const response = await fetch(addressOf('http', PAIR_PATH, port, { site, key }), request).catch(() => {});
  const answer = await response?.json().catch(() => {});
  if (response?.ok && answer?.key) return { project: answer.project, key: answer.key, port };
  throw new Error(
    answer?.error ?? `No instance answers on port ${port}. Run devtap in the project's folder.`,
  );
}

/** Scripts run on paired sites and nowhere else. */
export async function registerScripts(): Promise<void> {
  const matches = Object.keys(await chrome.storage.local.get()).map((site) => `${site}/*`);
  await chrome.scripting.unregisterContentScripts();
  if (matches.length === 0) return;
  const where = { matches, runAt: 'document_start', allFrames: true } as const;
  await chrome.scripting.registerContentScripts([
    { ...where, id: 'relay', js: ['dist/relay.js'] },
    { ...where, id: 'capture', js: ['dist/capture.js'], world: 'MAIN' },
  ]);
}
