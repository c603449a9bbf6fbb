// Calls the SDK's OAuth example through a hub: before a login, after it, and after a logout. Run it only in a
// network namespace of its own.
import { join } from 'node:path';
import { ROOT, Sandbox } from '../../support/sandbox.ts';
import { until } from '../../support/until.ts';
import { signIn } from './protected.ts';

const EXAMPLE = join(
  ROOT,
  'node_modules/@modelcontextprotocol/sdk/dist/esm/examples/server/simpleStreamableHttp.js',
);

const box = new Sandbox();
try {
  const server = box.spawn(process.execPath, [EXAMPLE, '--oauth', '--oauth-strict']);
  await until('the example server', () => server.stdout.includes('HTTP Server listening'), 90_000);
  box.config({ mcpServers: { demo: { url: 'http://localhost:3000/mcp' } } });
  const hub = await box.hub();
  const greet = async () => console.log(await hub.text('demo_greet', { name: 'Ada' }));
  await greet();
  await signIn(box, 'demo');
  await greet();
  await box.run(['hub', 'logout', 'demo']);
  await greet();
} finally {
  await box.close();
}
