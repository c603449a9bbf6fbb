import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { until } from '../support/until.ts';

const BIG = '9223372036854775807';
const TOOL = `{"name":"do","inputSchema":{"type":"object","properties":{"id":{"maximum":${BIG}}}}}`;
const ENVELOPE =
  '"io.modelcontextprotocol/protocolVersion":"2026-07-28","io.modelcontextprotocol/clientCapabilities":{}';

const SERVER = `
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method } = JSON.parse(line);
  const result = {
    initialize: '{"protocolVersion":"2025-11-25","capabilities":{"tools":{}}}',
    'tools/list': '{"tools":[${TOOL}]}',
    'tools/call': '{"content":[],"structuredContent":${BIG},"_meta":{' + line.match(/"trace":\\d+/) + '}}',
  }[method];
  if (result) console.log('{"jsonrpc":"2.0","id":' + id + ',"result":' + result + '}');
});`;

test('64-bit numbers stay whole in what the SDK copies, and in the catalogue of the last run', async () => {
  const box = sandbox();
  box.config({ mcpServers: { s: { command: process.execPath, args: ['-e', SERVER] } } });
  for (const _start of ['first', 'with a catalogue']) {
    const hub = box.start(['--hub']);
    const ask = (id: number, method: string, params: string) => {
      hub.child.stdin.write(`{"jsonrpc":"2.0","id":${id},"method":"${method}","params":{${params}}}\n`);
      return until(method, () => hub.stdout.match(new RegExp(`^.*"id":${id}}\n`, 'm'))?.[0]);
    };
    const answer = await ask(1, 'tools/call', `"name":"s_do","_meta":{"trace":${BIG},${ENVELOPE}}`);
    expect(answer).toContain(`"structuredContent":${BIG}`);
    expect(answer).toContain(`"trace":${BIG}`);
    expect(await ask(2, 'tools/list', `"_meta":{${ENVELOPE}}`)).toContain(`"maximum":${BIG}`);
    hub.child.stdin.end();
    await hub.exited;
  }
});
