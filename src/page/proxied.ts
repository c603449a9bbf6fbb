// The script that the dev proxy puts into each page.
import { SOCKET_PATH } from './protocol.ts';
import { startCapture } from './start.ts';

const tag = document.currentScript;
const query = new URLSearchParams({ key: tag?.dataset.key ?? '' });
// A framework that hydrates the whole document would trip over an element that it did not render.
tag?.remove();

// Taken now, because request mockers replace it.
const NativeWebSocket = WebSocket;

startCapture((on) => {
  const socket = new NativeWebSocket(`ws://${location.host}${SOCKET_PATH}?${query}`);
  socket.onopen = on.open;
  socket.onmessage = ({ data }) => on.message(data);
  socket.onclose = on.close;
  return socket;
});
