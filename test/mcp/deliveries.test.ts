import { EventEmitter, once } from 'node:events';
import { createServer, request } from 'node:http';
import { PassThrough, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { McpEndpoint } from '../../src/mcp/http/endpoint.ts';
import { serveStream } from '../../src/mcp/stream.ts';
import { sandbox } from '../support/fixtures.ts';
import { httpClient, INITIALIZE, listenIn, MCP_HEADERS, send } from '../support/http.ts';

const callOf = (name: string) => ({ jsonrpc: '2.0', id: name, method: 'tools/call', params: { name } });

/** Notes whether each tool's result was delivered. The tool `held` answers only after the event `go`. */
function offerOf() {
  const delivered = {};
  const events = new EventEmitter();
  const callTool = async ({ name }, call) => {
    call.onSettled((isDelivered) => Object.assign(delivered, { [name]: isDelivered }));
    if (name === 'broken') throw new Error('broken');
    if (name === 'held') await Promise.all([once(events, 'go'), events.emit('held')]);
    return { content: [] };
  };
  return { offer: { instructions: '', mounts: [{ callTool }] }, delivered, events };
}

test('on a stream, a result counts once it is written, and a failed write or call never does', async () => {
  const { offer, delivered } = offerOf();
  const writes = [];
  const input = new PassThrough();
  const served = serveStream(
    offer,
    input,
    new Writable({ write: (_chunk, _encoding, done) => writes.push(done) }),
  );
  const exchange = async (message) => {
    input.write(`${JSON.stringify(message)}\n`);
    await expect.poll(() => writes.length).toBe(1);
    return writes.pop();
  };
  (await exchange(callOf('broken')))();
  const finishWrite = await exchange(callOf('written'));
  expect(delivered).toEqual({ broken: false });
  finishWrite();
  (await exchange(callOf('lost')))(new Error('EPIPE'));
  await served;
  await expect.poll(() => delivered).toEqual({ broken: false, written: true, lost: false });
});

test('over HTTP, a result does not count if its client has hung up', async () => {
  const box = sandbox();
  const { offer, delivered, events } = offerOf();
  const endpoint = new McpEndpoint(offer);
  box.defer(() => endpoint.close());
  const server = createServer((incoming, response) =>
    endpoint.handle(
      incoming,
      response.on('close', () => events.emit('closed')),
    ),
  );
  const url = `http://127.0.0.1:${await listenIn(box, server)}/mcp`;
  const { headers } = await send(url, { headers: MCP_HEADERS, body: INITIALIZE });

  const held = request(url, {
    method: 'POST',
    headers: { ...MCP_HEADERS, 'mcp-session-id': headers['mcp-session-id'] },
  });
  held.on('error', () => {}).end(JSON.stringify(callOf('held')));
  await once(events, 'held');
  await Promise.all([once(events, 'closed'), held.destroy()]);
  events.emit('go');
  await nextTurn();
  for (const sdk of ['legacy', 'modern']) await (await httpClient(box, sdk, url, 't')).call(sdk);
  await expect.poll(() => delivered).toEqual({ held: false, legacy: true, modern: true });
});
