/** A server that could be added. */
export interface Found {
  /** With `entry`, the arguments of servers_add. */
  name: string;
  entry: Record<string, unknown>;
  source: 'registry' | 'npm';
  /** Its name where it is published. */
  id: string;
  description?: string;
  homepage?: string;
  /** The environment variables that the entry refers to. */
  needs?: string[];
}

/** `@acme/mcp-server-files` becomes `files`, and `com.acme/mcp` becomes `acme`. */
export function shortName(id: string): string {
  const parts = id
    .split('/')
    .map((part, index, all) => (index < all.length - 1 ? part.replace(/^.*\./, '') : part));
  const names = parts.map((part) =>
    part
      .split(/[^A-Za-z0-9]+/)
      .filter((word) => word && !/^(mcp|server)$/i.test(word))
      .join('-'),
  );
  return (names.findLast(Boolean) ?? 'server').slice(0, 30);
}
