// Runs a command beside a stand-in for the Anthropic, OpenAI and Gemini APIs, and prints each request's body.
// The model says "done". If MOCK_CALL is { name, input }, it first calls that tool, once.
import { spawn } from 'node:child_process';
import { createServer } from 'node:http';

/** Each network namespace has its own ports, so the clients' settings can name this one. */
const PORT = 8787;

let pendingCall = process.env.MOCK_CALL && JSON.parse(process.env.MOCK_CALL);

function anthropic(call) {
  const usage = { input_tokens: 1, output_tokens: 1 };
  const [block, delta] = call
    ? [
        { type: 'tool_use', id: 'toolu_1', name: call.name, input: {} },
        { type: 'input_json_delta', partial_json: JSON.stringify(call.input) },
      ]
    : [
        { type: 'text', text: '' },
        { type: 'text_delta', text: 'done' },
      ];
  return [
    {
      type: 'message_start',
      message: {
        id: `msg_${Date.now()}`,
        type: 'message',
        role: 'assistant',
        model: 'mock',
        content: [],
        usage,
      },
    },
    { type: 'content_block_start', index: 0, content_block: block },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: call ? 'tool_use' : 'end_turn' }, usage },
    { type: 'message_stop' },
  ];
}

function openAi(call) {
  const item = call
    ? { type: 'custom_tool_call', call_id: 'call_1', ...call }
    : { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: 'done' }] };
  return [
    { type: 'response.created', response: { id: 'resp_1' } },
    { type: 'response.output_item.done', item },
    { type: 'response.completed', response: { id: 'resp_1' } },
  ];
}

function gemini(call) {
  const part = call ? { functionCall: { name: call.name, args: call.input } } : { text: 'done' };
  return [{ candidates: [{ content: { role: 'model', parts: [part] }, finishReason: 'STOP' }] }];
}

const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray()).toString();
  const api = [
    [/\/messages(\?|$)/, anthropic],
    [/\/responses$/, openAi],
    [/:streamGenerateContent/, gemini],
  ].find(([path]) => path.test(request.url))?.[1];
  if (!api) return response.writeHead(404).end();
  console.log(`\nsent: ${JSON.stringify(JSON.parse(body))}`);
  // Clients also ask for titles and the like, in requests that offer no tools.
  const call = pendingCall && body.includes(`"name":"${pendingCall.name}"`) ? pendingCall : undefined;
  if (call) pendingCall = undefined;
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const event of api(call))
    response.write(`${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`);
  response.end();
});

server.listen(PORT, '127.0.0.1', () => {
  const [program, ...args] = process.argv.slice(2);
  const url = `http://127.0.0.1:${PORT}`;
  const env = {
    ...process.env,
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_API_KEY: 'dummy',
    GOOGLE_GEMINI_BASE_URL: url,
    GEMINI_API_KEY: 'dummy',
  };
  // Only this process writes to stdout, so that no client's output cuts into a request.
  spawn(program, args, { env, stdio: ['inherit', 2, 2] }).on('exit', (code) =>
    process.stdout.write('', () => process.exit(code)),
  );
});
