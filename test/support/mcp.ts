export interface ClientOptions {
  command: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  /** `modern` is the current SDK on the 2026-07-28 protocol; `legacy` is SDK 1.x. */
  sdk?: 'modern' | 'legacy';
  name?: string;
  capabilities?: object;
  /** Runs before the client connects, to set its handlers. */
  prepare?(client): void;
}

export function textOf(result): string {
  return result.content.flatMap((block) => (block.type === 'text' ? block.text : [])).join('\n');
}

/** Connects a real SDK client to a server on stdio. */
export async function connectClient({
  sdk = 'modern',
  name = 'test',
  capabilities = {},
  prepare,
  ...server
}: ClientOptions) {
  const isModern = sdk === 'modern';
  const { Client } = await import(
    isModern ? '@modelcontextprotocol/client' : '@modelcontextprotocol/sdk/client/index.js'
  );
  const { StdioClientTransport } = await import(
    isModern ? '@modelcontextprotocol/client/stdio' : '@modelcontextprotocol/sdk/client/stdio.js'
  );
  // The SDK probes its own transport class in a second process. A subclass is probed in place, as real clients do.
  const transport = new (class extends StdioClientTransport {})({ ...server, stderr: 'pipe' });
  const client = new Client(
    { name, version: '1.0.0' },
    { capabilities, versionNegotiation: { mode: { pin: '2026-07-28' } } },
  );
  const call = (tool: string, args = {}, options = undefined) => {
    const params = { name: tool, arguments: args };
    return isModern ? client.callTool(params, options) : client.callTool(params, undefined, options);
  };
  const connection = {
    client,
    pid: 0,
    stderr: '',
    call,
    text: async (tool: string, args = {}) => textOf(await call(tool, args)),
    async json(tool: string, args = {}) {
      const result = await call(tool, args);
      if (result.isError) throw new Error(textOf(result));
      return JSON.parse(result.content[0].text);
    },
    close: () => client.close(),
  };
  transport.stderr.on('data', (data) => {
    connection.stderr += data;
  });
  prepare?.(client);
  await client.connect(transport);
  connection.pid = transport.pid;
  return connection;
}
