import * as z from 'zod';
import type { Feature } from '../../tools/feature.ts';
import { defineTool } from '../../tools/tool.ts';
import type { LiveContext } from '../context.ts';

const startDebugSession = defineTool({
  name: 'start_debug_session',
  description:
    'Returns an HTTP endpoint that debug statements in any language or page can POST to. Read their lines with tag = appid.',
  input: {
    appid: z
      .string()
      .max(100)
      .regex(/^\S(.*\S)?$/, 'Give a name on one line, with no space around it')
      .describe('A name, such as login-bug.'),
  },
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: true, openWorldHint: false },
  live: true,
  async run({ appid }, { instance, describeCall }: LiveContext) {
    const endpoint = await instance.debug.start(appid);
    const body = {
      appid,
      message: 'text',
      data: 'any JSON, optional',
      level: 'debug|info|warning|error, optional',
    };
    const example = `{ appid: ${JSON.stringify(appid)}, message: 'here', data: {} }`;
    const snippet = `fetch('${endpoint}', { method: 'POST', body: JSON.stringify(${example}) }).catch(() => {});`;
    return {
      json: { appid, endpoint, method: 'POST', body, snippet },
      text: [
        `Wait for lines: ${describeCall('logs_stream', { tag: appid, follow: true })}`,
        `Reset between attempts: ${describeCall('logs_clear', { tag: appid })}`,
        'Remove the debug statements when you are done.',
      ].join('\n'),
      // Masking could take the key in the endpoint for a secret.
      verbatim: true,
    };
  },
});

export const debugFeature: Feature = { tools: [startDebugSession] };
