import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';

test('the errors resource and its prompt give no all-clear while an edit is unseen', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  await box.run(['--', process.execPath, '-v'], { cwd });
  const { client } = await box.hub({ cwd });
  const errors = async () => (await client.readResource({ uri: 'logs://shop/errors' })).contents[0].text;
  expect(await errors()).toBe('Nothing is failing.');

  box.write(cwd, { 'cart.js': 'export const total = ;' });
  const doubt = 'No run has seen the edit of cart.js';
  expect(await errors()).toContain(doubt);
  expect((await client.getPrompt({ name: 'hub_debug_error' })).messages[0].content.text).toContain(doubt);
  const { stdout } = await box.run(['status', '--json'], { cwd });
  expect(JSON.parse(stdout).unseen_edits).toEqual(['cart.js']);
});
