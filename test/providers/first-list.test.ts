import { expect, onTestFinished, test, vi } from 'vitest';
import { watchSettings } from '../../src/config/settings.ts';
import { Providers } from '../../src/providers/providers.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';

test("a slow start of the hub does not use up the first listing's wait", async () => {
  const box = sandbox();
  useStoreOf(box);
  const uptime = vi.spyOn(process, 'uptime').mockReturnValue(0);
  const settings = watchSettings(box.config({}));
  const providers = new Providers(settings, { listWaitMs: 600, isReserved: () => false });
  onTestFinished(async () => {
    uptime.mockRestore();
    settings.close();
    await providers.close();
  });
  const wait = vi.spyOn((await providers.load()).fleet, 'started');

  uptime.mockReturnValue(5);
  providers.attach({ era: 'modern' });
  uptime.mockReturnValue(5.1);
  await providers.forList(undefined);
  expect(wait).toHaveBeenCalledWith(500);
});
