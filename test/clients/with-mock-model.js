// Runs a command beside a stand-in for the Anthropic API, which always says "done". Prints what it was sent.
import { spawn } from 'node:child_process';
import { createServer } from 'node:http';

const usage = { input_tokens: 1, output_tokens: 1 };
const EVENTS = [
  {
    type: 'message_start',
    message: { id: 'msg_1', type: 'message', role: 'assistant', model: 'mock', content: [], usage },
  },
  { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
  { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'done' } },
  { type: 'content_block_stop', index: 0 },
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage },
  { type: 'message_stop' },
];

const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray()).toString();
  if (body) console.log(`sent: ${JSON.stringify(JSON.parse(body).messages?.at(-1))}`);
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  response.end(EVENTS.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(''));
});

server.listen(0, '127.0.0.1', () => {
  const [program, ...args] = process.argv.slice(2);
  const env = {
    ...process.env,
    ANTHROPIC_BASE_URL: `http://127.0.0.1:${server.address().port}`,
    ANTHROPIC_API_KEY: 'dummy',
  };
  spawn(program, args, { env, stdio: 'inherit' }).on('exit', (code) => process.exit(code));
});
