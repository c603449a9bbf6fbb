/** MCP client names, by how they begin, and the adapter that each belongs to. */
const ADAPTERS: [clientName: RegExp, adapter: string][] = [
  [/^claude-code/i, 'claude-code'],
  [/^(claude-ai|local-agent-mode)/i, 'claude-desktop'],
  [/^codex/i, 'codex'],
  [/^gemini-cli/i, 'gemini'],
  [/^opencode/i, 'opencode'],
  [/^cursor/i, 'cursor'],
  [/^(visual studio code|code - oss|vscodium)/i, 'vscode'],
];

/** Who drains, when the call does not say. Each window of a client that names its windows is a reader. */
export function defaultReader(
  { adapter, client }: { adapter?: string; client: string },
  env = process.env,
): string {
  const name = adapter ?? ADAPTERS.find(([pattern]) => pattern.test(client))?.[1] ?? client;
  return env.CLAUDE_CODE_SESSION_ID ? `${name}:${env.CLAUDE_CODE_SESSION_ID}` : name;
}
