import { failure, toResult } from '../../mcp/answer.ts';
import { parseExact } from '../../mcp/exact-json.ts';
import type { Mount } from '../../mcp/mount.ts';
import { UserError } from '../../support/errors.ts';
import type { Providers } from '../providers.ts';
import { LISTED_TOOLS } from './listing.built.ts';
import type { ProxyAnswer } from './proxy-actions.ts';

/** `proxy` has a mount of its own, because it passes on a server's results and protocol errors as they are. */
export function proxyMount(providers: Providers, mounts: Mount[]): Mount {
  const listed = LISTED_TOOLS.proxy;
  return {
    async listTools(call) {
      // A server that starts for the first time is too late for the handshake, so its instructions go here.
      const instructions = (await providers.forList(call))?.instructionsFor(call.session);
      return [instructions ? { ...listed, description: `${listed.description}\n\n${instructions}` } : listed];
    },
    async callTool({ name, arguments: given = {}, _meta }, call) {
      if (name !== listed.name) return undefined;
      const { proxy } = await import('./proxy.ts');
      try {
        const args = parsedIfText(given.args);
        const answer: ProxyAnswer = await proxy.run(
          { ...given, args },
          { providers, mounts, call, _meta, exactArgs: args },
        );
        return answer.passedOn ?? toResult(answer);
      } catch (error) {
        if (error instanceof UserError) return toResult(failure(error));
        throw error;
      }
    },
  };
}

/** Models often send a nested object as JSON text. */
function parsedIfText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? parseExact(value) : value;
  } catch {
    return value;
  }
}
