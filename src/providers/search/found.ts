import { sum } from '../../support/values.ts';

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

const FILLERS = /^(mcp|servers?|a|an|and|the|for|to|of|with|in|on|my|me|i|that|which|from|can|need|want)$/;

/** The words of a query that tell servers apart. */
export function keywordsOf(query: string): string[] {
  const words = query.toLowerCase().split(/[^\p{L}\p{N}._-]+/u);
  return [...new Set(words.filter((word) => word && !FILLERS.test(word)))];
}

/** Best first. The registry lists by name, and most names begin with `io.github`, which says nothing of the server. */
export function ranked(all: Found[], keywords: string[]): Found[] {
  const scoreOf = ({ id, name, description = '' }: Found) => {
    const [publisher = '', ...rest] = id
      .toLowerCase()
      .replace(/^io\.github\./, '')
      .split('/');
    const scores = keywords.map((word) => {
      const isInName = name.toLowerCase().includes(word) || rest.join('/').includes(word);
      const isByMaker = publisher.split('.').includes(word);
      const isDescribed = description.toLowerCase().includes(word);
      const covered = isInName || isByMaker || isDescribed ? 10 : 0;
      return (
        covered +
        (isByMaker ? 4 : 0) +
        (isInName ? 2 : 0) +
        (name.toLowerCase() === word ? 2 : 0) +
        Number(isDescribed)
      );
    });
    return sum(scores);
  };
  return [...new Map(all.map((found) => [found.id, found])).values()].sort((a, b) => scoreOf(b) - scoreOf(a));
}
