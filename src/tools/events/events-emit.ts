import * as z from 'zod';
import { EventHistory } from '../../query/events/history.ts';
import { UserError } from '../../support/errors.ts';
import { defineTool } from '../tool.ts';

/** An event must fit into one answer. */
const MAX_DATA_BYTES = 7_000;

export const eventsEmit = defineTool({
  name: 'events_emit',
  description: 'Records an event of your own, which other agents can list or wait for.',
  input: {
    type: z
      .string()
      .max(100)
      .regex(/^custom\.\S+$/, 'Give a name that starts with "custom.", such as custom.deployed')
      .describe('custom.<name>'),
    data: z.looseObject({}).optional().describe(`At most ${MAX_DATA_BYTES} bytes.`),
  },
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: false },
  async run({ type, data }, { project }) {
    const bytes = Buffer.byteLength(JSON.stringify(data) ?? '');
    if (bytes > MAX_DATA_BYTES) {
      throw new UserError(
        `data takes ${bytes} bytes, and the most is ${MAX_DATA_BYTES}. Send less, or a path.`,
      );
    }
    const history = EventHistory.of(project);
    // What happened before it should also be listed before it.
    await history.read();
    return { text: `Recorded ${type}. cursor: ${history.record({ type, message: '', data })?.number}` };
  },
});
