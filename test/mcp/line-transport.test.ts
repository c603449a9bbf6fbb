import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineTransport } from '../../src/mcp/line-transport.ts';

const note = (text) => ({ jsonrpc: '2.0', method: 'note', params: { text } });

async function open(options = {}) {
  const [input, output, received] = [new PassThrough(), new PassThrough(), []];
  const transport = new LineTransport(input, output, options);
  transport.onmessage = (message) => received.push(message);
  const closed = new Promise((resolve) => {
    transport.onclose = () => resolve(received);
  });
  await transport.start();
  return { input, output, transport, closed };
}

test('any chunking gives the same messages, with CRLF, junk, and no last newline', async () => {
  const texts = fc.array(fc.string({ unit: 'grapheme' }));
  const property = fc.asyncProperty(texts, fc.integer({ min: 1, max: 50 }), async (texts, size) => {
    const { input, closed } = await open();
    const bytes = Buffer.from(texts.map((text) => JSON.stringify(note(text))).join('\r\n\njunk\n'));
    for (let start = 0; start < bytes.length; start += size) input.write(bytes.subarray(start, start + size));
    input.end();
    expect(await closed).toEqual(texts.map(note));
  });
  await fc.assert(property, { seed: 3, numRuns: 50 });
});

test('an oversized message is refused, and the next one arrives', async () => {
  const { input, output, closed } = await open({ maxBytes: 100 });
  input.end(`${JSON.stringify(note('x'.repeat(200)))}\n${JSON.stringify(note('next'))}\n`);
  expect(await closed).toEqual([note('next')]);
  expect(JSON.parse(output.read()).error.message).toContain('The most is 100 B');
});

test('after the input ends, a request that is never answered does not keep it open', async () => {
  const { input, transport, closed } = await open({ graceMs: 10 });
  input.end(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' }));
  await closed;
  await expect(transport.send(note('late'))).rejects.toThrow('closed');
});
