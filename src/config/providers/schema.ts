import * as z from 'zod';
import { settingsSchema } from '../settings.ts';

export const MAX_ROTATED_VALUES = 32;

/** Other tools write null for what is not set. */
const optional = <Schema extends z.ZodType>(schema: Schema, description: string) =>
  schema.nullish().describe(description);

const word = z.string().min(1);
const scalar = z.union([z.string(), z.number(), z.boolean()], 'give text, a number, true or false');
const rotating = z.union(
  [scalar, z.array(scalar).min(1).max(MAX_ROTATED_VALUES)],
  `give text, or a list of 1 to ${MAX_ROTATED_VALUES} texts to take turns`,
);
const milliseconds = z.int().min(50).max(86_400_000);
const transport = z.enum(['stdio', 'streamable-http', 'http', 'streamableHttp', 'sse']);

const toolChoice = z.union(
  [
    word,
    z.strictObject({
      upstream: word.describe("The server's own name for the tool."),
      alias: optional(word, 'The name to use after the prefix.'),
      enabled: optional(z.boolean(), 'False hides the tool.'),
    }),
  ],
  'give a tool\'s name, or { "upstream": "name", "alias": "other" }',
);

const toolNames = z.array(word, 'give a list of tool names');
const scopes = z.union([z.string(), z.array(word)], 'give a list of scopes');

const oauth = z.looseObject({
  enabled: optional(z.boolean(), 'False never signs in.'),
  clientId: optional(z.string(), 'A client that you registered. Default: devtap registers one.'),
  clientSecret: optional(z.string(), "That client's secret."),
  privateKey: optional(word, "That client's key as PEM text, to sign with in place of a secret."),
  issuer: optional(
    word,
    'The only authorization server that may get the secret. Default: the first that gets it.',
  ),
  clientMetadataUrl: optional(
    word,
    'The URL of a client ID metadata document, used in place of registering.',
  ),
  grant: optional(
    z.enum(['authorization_code', 'client_credentials']),
    '"client_credentials" signs in without a person.',
  ),
  scopes: optional(scopes, 'The scopes to ask for. Default: those that the server names.'),
  scope: optional(scopes, 'The same as scopes.'),
  redirectUri: optional(word, 'The loopback URL that your client was registered with.'),
  callbackPort: optional(
    z.int().min(1).max(65_535),
    'Short for the redirectUri http://localhost:PORT/callback.',
  ),
});

/** One MCP server. The same keys work under `mcpServers`, `servers` and `categories`. */
export const entrySchema = z
  .looseObject({
    name: optional(word, 'Needed in a category. Elsewhere the key is the name.'),
    prefix: optional(z.string(), 'Goes before its tool and prompt names. Default: the name. "" for none.'),
    enabled: optional(z.boolean(), 'False keeps the entry without running it.'),
    disabled: optional(z.boolean(), 'The opposite of enabled.'),
    transport: optional(transport, 'Default: stdio with a command, else found out from the URL.'),
    type: optional(transport, 'The same as transport.'),
    command: optional(word, 'The program to run.'),
    args: optional(z.array(scalar, 'give a list, as in ["-y", "package"]'), "The program's arguments."),
    cwd: optional(word, `Its working folder. \${project} is the hub's project. Default: this file's folder.`),
    env: optional(
      z.record(z.string(), rotating.nullable()),
      'Environment variables, or X-MCP-<NAME> headers for a URL. The values of a list take turns, call by call.',
    ),
    envFile: optional(word, 'A .env file with more variables. Those in env win.'),
    url: optional(word, "The server's URL. With a command, a git repository to clone and run it in."),
    uri: optional(word, 'The same as url.'),
    install: optional(
      z.union([word, z.array(word)], 'give a shell command, or a list of them'),
      'Shell commands that set up a cloned repository. Default: npm install and build, or pip install for a python command.',
    ),
    headers: optional(z.record(z.string(), scalar), 'HTTP headers to send.'),
    query: optional(z.record(z.string(), scalar), 'Parameters to add to the URL.'),
    oauth: optional(
      z.union([z.boolean(), oauth]),
      'How to sign in, where the defaults do not do. False never signs in.',
    ),
    tools: optional(z.array(toolChoice), 'Exposes only these tools.'),
    includeTools: optional(toolNames, 'The same as tools.'),
    enabled_tools: optional(toolNames, 'The same as tools.'),
    disabledTools: optional(toolNames, 'Tools that are neither listed nor callable.'),
    excludeTools: optional(toolNames, 'The same as disabledTools.'),
    disabled_tools: optional(toolNames, 'The same as disabledTools.'),
    expose: optional(
      z.enum(['direct', 'proxy']),
      '"proxy" keeps its tools out of the list, to save context.',
    ),
    protocol: optional(
      z.enum(['legacy', 'modern']),
      'The handshake to try first: "modern" is that of 2026. Default: the one that worked last.',
    ),
    timeoutMs: optional(milliseconds, 'How long a call may go without progress. Default: 300000.'),
    timeout: optional(z.number().positive(), 'The same as timeoutMs, but in seconds when under 1000.'),
    startTimeoutMs: optional(milliseconds, 'How long it may take to start. Default: 60000.'),
    maxMessageBytes: optional(
      z.int().min(1_000).max(500_000_000),
      'The largest answer to pass on. Default: 10000000, as SDK clients hang up on more.',
    ),
    notes: optional(z.string(), 'Free text, shown by servers_list.'),
  })
  .meta({ id: 'server' });

export type ServerEntry = z.output<typeof entrySchema>;

/** The keys under which a config file or a kit holds servers. */
export function serverSections<Schema extends z.ZodType>(entry: Schema) {
  return {
    mcpServers: optional(z.record(z.string(), entry), 'MCP servers by name. Tools are <name>_<tool>.'),
    servers: optional(z.record(z.string(), entry), 'The same as mcpServers.'),
    categories: optional(
      z.record(z.string(), z.looseObject({ providers: z.array(entry) })),
      'MCP servers in groups. Tools are <category>_<name>_<tool>.',
    ),
  };
}

export const loadedKitsSchema = optional(
  z.union([z.array(word), z.record(z.string(), z.unknown())], 'give a list of kit names'),
  'The kits that are loaded, from the folder kit.d beside this file.',
);

/** The whole config file, for editors. devtap itself reads each part apart, so that a bad one costs no other. */
export function configFileSchema() {
  return settingsSchema().extend({
    $schema: z.string().optional(),
    ...serverSections(entrySchema),
    kits: loadedKitsSchema,
  });
}
