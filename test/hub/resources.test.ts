import { describe, expect, test } from 'vitest';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { storeRun } from '../support/runs.ts';

const FAILURE = "src/cart.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.\n";

const box = sharedSandbox();

describe.each(['modern', 'legacy'])('a %s client', async (sdk) => {
  const name = `shop-${sdk}`;
  const folder = box.project(name);
  const updated = [];
  const noteUpdate = ({ params }) => void updated.push(params.uri);
  const { ResourceUpdatedNotificationSchema } = await import('@modelcontextprotocol/sdk/types.js');
  const notification =
    sdk === 'modern' ? 'notifications/resources/updated' : ResourceUpdatedNotificationSchema;
  const { client, text } = await box.hub({
    sdk,
    prepare: (client) => client.setNotificationHandler(notification, noteUpdate),
  });
  const read = async (uri) => (await client.readResource({ uri })).contents[0].text;

  test('reads resources whose URIs name the project, and that takes nothing from its drain', async () => {
    useStoreOf(box);
    storeRun(folder, 'tsc', FAILURE, 2);
    expect(await read(`logs://${name}/errors`)).toContain('error TS2322');
    expect(await read(`logs://${name}/recent`)).toContain(`1: ${FAILURE.trim()}`);
    expect(await read(`events://${name}/recent`)).toContain('process.error [tsc]');
    const { id } = box.registrations().find((registration) => registration.name === name);
    expect((await client.listResources()).resources.map(({ uri }) => uri)).toContain(`logs://${id}/errors`);
    expect(await text('hub_get_build_errors', { instance_id: name })).toContain('Build failed');
  });

  test('gets a prompt filled with the current errors', async () => {
    const { messages } = await client.getPrompt({
      name: 'hub_debug_error',
      arguments: { instance_id: name },
    });
    expect(messages[0].content.text).toContain('error TS2322');
    expect(messages[0].content.text).toContain(`hub_get_build_errors instance_id=${name}`);
  });

  test('is told when a resource that it follows changes', async () => {
    useStoreOf(box);
    const uri = `logs://${name}/errors`;
    if (sdk === 'modern') await client.listen({ resourceSubscriptions: [uri] });
    else await client.subscribeResource({ uri });
    let round = 0;
    // A listen is acknowledged before it is in force, so the change is repeated until it is noticed.
    const change = () => storeRun(folder, 'tsc', `a.ts(1,1): error TS${++round}: Wrong.\n`, 2) && updated;
    await expect.poll(change, { interval: 300 }).toContain(uri);
    storeRun(folder, 'tsc', '');
    expect(await read(uri)).toBe('Nothing is failing.');
  });

  test('is told which projects there are when a URI names none of them', async () => {
    await expect(read('logs://nowhere/errors')).rejects.toThrow(name);
  });
});
