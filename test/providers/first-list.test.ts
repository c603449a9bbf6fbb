import { expect, onTestFinished, test, vi } from 'vitest';
import { watchSettings } from '../../src/config/settings.ts';
import { Providers } from '../../src/providers/providers.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';

test("a slow start of the hub does not use up the first listing's wait", async () => {
  const box = sandbox();
  useStoreOf(box);
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const settings = watchSettings(box.config({}));
  const providers = new Providers(settings, { listWaitMs: 600, isReserved: () => false });
  onTestFinished(async () => {
    now.mockRestore();
    settings.close();
    await providers.close();
  });
  const wait = vi.spyOn((await providers.load()).fleet, 'started');

  now.mockReturnValue(5_000);
  providers.attach({ era: 'modern' });
  now.mockReturnValue(5_100);
  await providers.forList(undefined);
  expect(wait).toHaveBeenCalledWith(500);
});
