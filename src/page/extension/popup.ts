import { askInstance, pair, pairingOf, unpair } from './pairings.ts';

const REFRESH_MS = 1_000;

interface View {
  state: 'unavailable' | 'off' | 'waiting' | 'connected' | 'unreachable';
  title: string;
  detail: string;
}

function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`popup.html has no #${id}`);
  return found;
}

function show({ state, title, detail }: View): void {
  document.body.dataset.state = state;
  element('title').textContent = title;
  element('detail').textContent = detail;
}

async function viewOf(site: string, tabId: number): Promise<View> {
  const pairing = await pairingOf(site);
  if (!pairing) return { state: 'off', title: 'Off', detail: 'Nothing is captured on this site.' };
  try {
    await askInstance(site, pairing);
  } catch (error) {
    return { state: 'unreachable', title: `Cannot reach ${pairing.project}`, detail: messageOf(error) };
  }
  return (await chrome.runtime.sendMessage({ tabId }))
    ? {
        state: 'connected',
        title: `Connected to ${pairing.project}`,
        detail:
          "Your agent sees this tab's console, errors and requests, and can run code in it and take its picture.",
      }
    : { state: 'waiting', title: `Paired with ${pairing.project}`, detail: 'Reload the page to capture it.' };
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function manage(site: string, tabId: number): void {
  const refresh = async () => show(await viewOf(site, tabId));
  const act = async (action: () => Promise<unknown>) => {
    element('error').textContent = await action().then(() => '', messageOf);
    await refresh();
  };

  element('site').textContent = site;
  element('pair').addEventListener('submit', (event) => {
    event.preventDefault();
    const input = element('code');
    act(async () => {
      const isAllowed = await chrome.permissions.request({ origins: [`${site}/*`] });
      if (!isAllowed) throw new Error('devtap needs your permission to read this site.');
      await pair(site, input instanceof HTMLInputElement ? input.value : '');
    });
  });
  element('unpair').addEventListener('click', () => act(() => unpair(site)));
  element('reload').addEventListener('click', () => act(() => chrome.tabs.reload(tabId)));
  setInterval(refresh, REFRESH_MS);
  refresh();
}

chrome.tabs.query({ active: true, currentWindow: true }).then(([tab]) => {
  if (tab?.id !== undefined && tab.url?.startsWith('http')) manage(new URL(tab.url).origin, tab.id);
  else show({ state: 'unavailable', title: 'Not a web page', detail: 'Open your app, then pair it here.' });
});
