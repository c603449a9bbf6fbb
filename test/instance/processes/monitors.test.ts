import { describe, expect, test } from 'vitest';
import { sandbox } from '../../support/fixtures.ts';
import { freePort, onPosix } from '../../support/processes.ts';
import { SERVER } from './programs.ts';

/** Starts an instance that runs `program` as the process `web`. */
async function monitored(program, settings) {
  const box = sandbox();
  const web = { command: 'node web.cjs', autostart: true, ...settings };
  const cwd = box.project('shop', { 'web.cjs': program, 'devtap.jsonc': { processes: { web } } });
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const event = (type, pattern) =>
    hub.text('hub_events_list', { types: [type], pattern, timeout_ms: 25_000 });
  return { hub, event };
}

describe.runIf(onPosix)("an instance's events", () => {
  test('say when a URL comes up, and when it goes down', async () => {
    const port = await freePort();
    const { hub, event } = await monitored(SERVER, { env: { PORT: port } });
    expect(await event('url.status', 'is up')).toMatch(new RegExp(`localhost:${port}/? is up`));
    await hub.call('hub_scripts_stop', { name: 'web' });
    expect(await event('url.status', 'is down')).toMatch(new RegExp(`localhost:${port}/? is down`));
  });

  test('warn once of much memory, and of lasting CPU use', { timeout: 60_000 }, async () => {
    const busyAtTimes = 'setInterval(() => { for (const end = Date.now() + 10; Date.now() < end; ); }, 100)';
    const { event } = await monitored(busyAtTimes, { warnMemoryMb: 1, warnCpuPercent: 0.5 });
    expect(await event('cpu.warning')).toMatch(/web keeps using [\d.]+% of a core/);
    expect((await event('memory.warning')).match(/web uses .* of memory/g)).toHaveLength(1);
  });
});
