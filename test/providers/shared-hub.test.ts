import { expect, test } from 'vitest';
import { answerProvider } from '../../src/hub/providers/backchannel.ts';
import { Clients } from '../../src/hub/providers/clients.ts';

const clients = new Clients({ isShared: true, directory: '/projects/shop' });
const { signal } = new AbortController();
const question = { method: 'elicitation/create', params: { message: 'Who?' } };

function callOf(name: string) {
  const session = { stateful: true, server: { getClientCapabilities: () => ({ elicitation: {} }) } };
  return { call: { session, context: { mcpReq: {} } }, ask: async () => ({ name }) };
}

test("a provider's question never goes to a client that it may not be meant for", async () => {
  const [ada, bob] = [callOf('ada'), callOf('bob')];
  expect(await answerProvider(question, signal, new Set([ada]), clients)).toEqual({ name: 'ada' });
  await expect(answerProvider(question, signal, new Set([ada, bob]), clients)).rejects.toThrow('several');
});

test('outside a call, a shared hub gives no roots, so a server keeps its own folders', async () => {
  expect(await answerProvider({ method: 'roots/list' }, signal, new Set(), clients)).toEqual({ roots: [] });
});
