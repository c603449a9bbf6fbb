import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

export const SCRIPTED = join(import.meta.dirname, 'servers', 'scripted.js');
export const MODERN = {
  command: process.execPath,
  args: [join(import.meta.dirname, 'servers', 'modern.js'), 'stdio'],
};

export const officialServer = (name: string) =>
  join(ROOT, 'node_modules', '@modelcontextprotocol', `server-${name}`, 'dist', 'index.js');

/** A config entry for the scripted server. */
export function scripted(script = {}, entry = {}) {
  return { command: process.execPath, args: [SCRIPTED, JSON.stringify(script)], ...entry };
}

/** What a scripted server has been sent. */
export function journal(path: string, method?: string) {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line)).filter((event) => !method || event.method === method);
}

export const toolNames = async ({ client }) => (await client.listTools()).tools.map(({ name }) => name);

export const serverReport = async (hub, name: string) => (await hub.json('servers_list', { name }))[0];

export function untilState(hub, name: string, state = 'active') {
  const look = async () => {
    const report = await serverReport(hub, name).catch(() => undefined);
    return report?.state === state && report;
  };
  return until(`${name} to be ${state}`, look, 30_000, 40);
}

/** Sets a client's handler for a request or notification, whichever SDK it is of. */
export async function handlerSetter(sdk: 'legacy' | 'modern') {
  const types = await import('@modelcontextprotocol/sdk/types.js');
  const schemas = [...types.ServerRequestSchema.options, ...types.ServerNotificationSchema.options];
  return (client, method: string, handler) => {
    const key = sdk === 'modern' ? method : schemas.find(({ shape }) => shape.method.value === method);
    client[method.startsWith('notifications/') ? 'setNotificationHandler' : 'setRequestHandler'](
      key,
      handler,
    );
  };
}
