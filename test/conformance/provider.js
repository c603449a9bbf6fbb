// The tools, resources and prompts that the conformance scenarios expect. The hub mounts it with no prefix.
import { completable } from '@modelcontextprotocol/sdk/server/completable.js';
import { McpServer, ResourceTemplate } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { SubscribeRequestSchema, UnsubscribeRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import * as z from 'zod';

const capabilities = { logging: {}, completions: {}, resources: { subscribe: true } };
const mcp = new McpServer({ name: 'conformance', version: '1.0.0' }, { capabilities });
const { server } = mcp;

const BYTES = Buffer.from('not looked at').toString('base64');
const text = (text) => ({ type: 'text', text });
const image = { type: 'image', mimeType: 'image/png', data: BYTES };
const embedded = (uri) => ({ type: 'resource', resource: { uri, mimeType: 'text/plain', text: 'embedded' } });

function tool(name, answer, inputSchema = {}) {
  mcp.registerTool(`test_${name}`, { description: name, inputSchema }, async (args, extra) => ({
    content: [await answer(args, extra)].flat(),
  }));
}

async function elicit(properties, message = 'Please fill this in.') {
  const answer = await server.elicitInput({ message, requestedSchema: { type: 'object', properties } });
  return text(JSON.stringify(answer));
}

tool('simple_text', () => text('hello'));
tool('image_content', () => image);
tool('audio_content', () => ({ type: 'audio', mimeType: 'audio/wav', data: BYTES }));
tool('embedded_resource', () => embedded('test://embedded-resource'));
tool('multiple_content_types', () => [text('three kinds'), image, embedded('test://mixed')]);
tool('error_handling', () => Promise.reject(new Error('as intended')));
tool('tool_with_logging', async () => {
  for (const data of ['one', 'two', 'three']) await server.sendLoggingMessage({ level: 'info', data });
  return text('logged');
});
tool('tool_with_progress', async (_args, { _meta: { progressToken }, sendNotification }) => {
  for (const progress of [0, 50, 100]) {
    await sendNotification({
      method: 'notifications/progress',
      params: { progressToken, progress, total: 100 },
    });
  }
  return text('done');
});
tool(
  'sampling',
  async ({ prompt }) =>
    (await server.createMessage({ messages: [{ role: 'user', content: text(prompt) }], maxTokens: 100 }))
      .content,
  { prompt: z.string() },
);
tool(
  'elicitation',
  ({ message }) => elicit({ username: { type: 'string' }, email: { type: 'string' } }, message),
  {
    message: z.string(),
  },
);
tool('elicitation_sep1034_defaults', () =>
  elicit({
    name: { type: 'string', default: 'John Doe' },
    age: { type: 'integer', default: 30 },
    score: { type: 'number', default: 95.5 },
    status: { type: 'string', enum: ['active', 'inactive', 'pending'], default: 'active' },
    verified: { type: 'boolean', default: true },
  }),
);
tool('elicitation_sep1330_enums', () => {
  const three = (stem) => [1, 2, 3].map((number) => stem + number);
  const titled = three('value').map((value) => ({ const: value, title: value }));
  return elicit({
    untitledSingle: { type: 'string', enum: three('option') },
    titledSingle: { type: 'string', oneOf: titled },
    legacyEnum: { type: 'string', enum: three('opt'), enumNames: three('Option ') },
    untitledMulti: { type: 'array', items: { type: 'string', enum: three('option') } },
    titledMulti: { type: 'array', items: { anyOf: titled } },
  });
});

function resource(name, address, content) {
  mcp.registerResource(name, address, { description: name }, ({ href: uri }, variables) => ({
    contents: [{ uri, ...content(variables) }],
  }));
}

resource('text', 'test://static-text', () => ({ mimeType: 'text/plain', text: 'static' }));
resource('binary', 'test://static-binary', () => ({ mimeType: 'image/png', blob: BYTES }));
resource('watched', 'test://watched-resource', () => ({ text: 'watched' }));
resource('template', new ResourceTemplate('test://template/{id}/data', {}), ({ id }) => ({
  text: `data of ${id}`,
}));
for (const schema of [SubscribeRequestSchema, UnsubscribeRequestSchema])
  server.setRequestHandler(schema, () => ({}));

function prompt(name, contents, argsSchema) {
  mcp.registerPrompt(`test_${name}`, { description: name, argsSchema }, (args) => ({
    messages: contents(args).map((content) => ({ role: 'user', content })),
  }));
}

prompt('simple_prompt', () => [text('simple')]);
prompt('prompt_with_image', () => [image]);
prompt('prompt_with_embedded_resource', ({ resourceUri }) => [embedded(resourceUri)], {
  resourceUri: z.string(),
});
prompt('prompt_with_arguments', ({ arg1, arg2 }) => [text(`${arg1} ${arg2}`)], {
  arg1: completable(z.string(), () => ['paris']),
  arg2: z.string(),
});

await mcp.connect(new StdioServerTransport());
