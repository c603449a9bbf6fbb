import { unescape as decode } from 'node:querystring';
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type { Mount } from '../mcp/mount.ts';
import { changeCheck } from '../support/change-check.ts';
import { UserError } from '../support/errors.ts';
import type { Providers } from './providers.ts';

const ALL = 'devtap://servers';
const ONE = `${ALL}/{name}`;
const mimeType = 'application/json';

const isOwn = (uri: string) => uri === ALL || uri.startsWith(`${ALL}/`);

/** `devtap://servers` and `devtap://servers/{name}`. */
export function serverResourcesMount(providers: Providers): Mount {
  const states = (uri: string) =>
    providers.loaded
      ?.reports(0)
      .filter(({ name }) => uri === ALL || name === nameIn(uri))
      .map(({ name, state, tools }) => [name, state, tools]);
  return {
    listResources: () => [
      { uri: ALL, name: 'servers', description: 'The mounted MCP servers and their states.', mimeType },
    ],
    listResourceTemplates: () => [
      { uriTemplate: ONE, name: 'server', description: 'One mounted MCP server in detail.', mimeType },
    ],
    async readResource({ uri }, call) {
      if (!isOwn(uri)) return undefined;
      providers.clients.meet(call);
      try {
        const loaded = await providers.load();
        const content = uri === ALL ? loaded.reports() : loaded.reportOn(nameIn(uri));
        return { contents: [{ uri, mimeType, text: JSON.stringify(content) }] };
      } catch (error) {
        throw error instanceof UserError
          ? new ProtocolError(ProtocolErrorCode.InvalidParams, error.message)
          : error;
      }
    },
    async subscribe(uri, onUpdated) {
      if (!isOwn(uri)) return undefined;
      const compare = changeCheck(() => states(uri), onUpdated);
      providers.on('state', compare);
      return () => providers.off('state', compare);
    },
    async complete({ ref, argument }) {
      if (ref.type !== 'ref/resource' || ref.uri !== ONE) return undefined;
      const names = (await providers.forCall())?.fleet.providers.map(({ spec }) => spec.name) ?? [];
      return {
        completion: { values: names.filter((name) => name.startsWith(argument.value)).slice(0, 100) },
      };
    },
  };
}

function nameIn(uri: string): string {
  return decode(uri.slice(ALL.length + 1));
}
