// The conformance suite runs this as its client. It uses devtap as a person would: it calls the server's tools
// through a hub, and runs `devtap hub login` whenever the hub says to.
import { signIn } from '../providers/servers/protected.ts';
import { serverReport } from '../providers/support.ts';
import { Sandbox } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const MAX_LOGINS = 3;

const { MCP_CONFORMANCE_SCENARIO: scenario, MCP_CONFORMANCE_CONTEXT: context = '{}' } = process.env;
const given = JSON.parse(context);
const oauth = {
  clientId: given.client_id,
  clientSecret: given.client_secret,
  privateKey: given.private_key_pem,
  grant: scenario.includes('client-credentials') ? 'client_credentials' : undefined,
  clientMetadataUrl: scenario.includes('cimd')
    ? 'https://conformance-test.local/client-metadata.json'
    : undefined,
};

const box = new Sandbox();
try {
  box.config({ mcpServers: { suite: { url: process.argv.at(-1), oauth } } });
  const hub = await box.hub({ sdk: 'legacy' });
  for (let logins = 0; logins < MAX_LOGINS; logins++) {
    await until('the start to end', async () => (await serverReport(hub, 'suite')).state !== 'starting');
    const answer = await hub.text('suite_test-tool').catch(String);
    console.log(answer);
    if (!answer.includes('devtap hub login')) break;
    const { code, stderr } = await signIn(box, 'suite');
    if (code !== 0) throw new Error(stderr);
  }
} finally {
  await box.close();
}
