// The service worker gives each paired page a WebSocket to its instance. It holds no state of its own,
// so the browser may stop it at any time: pages keep what is unconfirmed, and connect again.
import { type InstanceMessage, type PictureRequest, SOCKET_PATH } from '../protocol.ts';
import { addressOf, pairingOf, registerScripts } from './pairings.ts';
import type { Signal } from './relay-events.ts';
import { takePicture } from './tab-picture.ts';

const connectedTabs = new Map<WebSocket, number | undefined>();

// An update of the extension forgets its registered scripts.
chrome.runtime.onInstalled.addListener(registerScripts);

chrome.runtime.onMessage.addListener(({ tabId }: { tabId: number }, _sender, answer) => {
  answer([...connectedTabs.values()].includes(tabId));
});

chrome.runtime.onConnect.addListener(async (port) => {
  let isGone = false;
  port.onDisconnect.addListener(() => {
    isGone = true;
  });
  // The browser vouches for the origin, so one site cannot use another's key.
  const site = port.sender?.origin ?? '';
  const pairing = await pairingOf(site);
  if (!pairing || isGone) return port.disconnect();

  const socket = new WebSocket(addressOf('ws', SOCKET_PATH, pairing.port, { site, key: pairing.key }));
  const tell = (signal: Signal) => isGone || port.postMessage(signal);
  const onPairingChange = (changes: object) => site in changes && socket.close();
  socket.onopen = () => {
    connectedTabs.set(socket, port.sender?.tab?.id);
    tell({ type: 'open' });
  };
  socket.onmessage = async ({ data }) => {
    const message: InstanceMessage | PictureRequest = JSON.parse(data);
    const tabId = port.sender?.tab?.id;
    if (message.kind !== 'take-picture') tell({ type: 'message', text: data });
    else if (tabId !== undefined) socket.send(JSON.stringify(await takePicture(tabId, site, message)));
  };
  socket.onclose = () => {
    isGone = true;
    connectedTabs.delete(socket);
    chrome.storage.onChanged.removeListener(onPairingChange);
    port.disconnect();
  };
  port.onMessage.addListener((text: string) => socket.readyState === WebSocket.OPEN && socket.send(text));
  port.onDisconnect.addListener(() => socket.close());
  chrome.storage.onChanged.addListener(onPairingChange);
});
