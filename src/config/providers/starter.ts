/** The text of a new config file. */
export const STARTER_CONFIG = `// devtap's settings, and the MCP servers that its hub mounts. Running hubs follow edits to this file.
// Check it with: devtap hub validate
{
  "mcpServers": {
    // A program. Its tools are listed as files_<tool>.
    // "files": { "command": "npx", "args": ["-y", "@modelcontextprotocol/server-filesystem", "\${HOME}/notes"] },

    // A URL. "expose": "proxy" keeps its tools out of the list; the proxy tool still reaches them.
    // "docs": { "url": "https://example.com/mcp", "headers": { "Authorization": "Bearer \${DOCS_TOKEN}" }, "expose": "proxy" },
  }
}
`;
