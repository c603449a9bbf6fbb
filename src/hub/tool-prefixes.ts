import type { ProjectIdentity } from '../registry/identity.ts';
import { shortHash } from '../support/hash.ts';

export const HUB_PREFIX = 'hub_';

/** With `hub_`, an underscore and the longest tool's name, this makes 50 characters. */
const MAX_SLUG_CHARS = 26;

/** `hub_<project>_` by project id. Projects whose names would clash each get their hash. */
export function toolPrefixes(projects: readonly ProjectIdentity[]): Map<string, string> {
  const slugs = projects.map(({ name }) => slugOf(name, MAX_SLUG_CHARS));
  return new Map(
    projects.map((project, index) => {
      const slug = slugs[index] ?? '';
      const isUnique = slug !== '' && slugs.indexOf(slug) === slugs.lastIndexOf(slug);
      return [project.id, isUnique ? `${HUB_PREFIX}${slug}_` : hashedPrefix(project)];
    }),
  );
}

/** Always callable, so a name that a client has seen keeps working when the clash ends. */
export function hashedPrefix({ id, name }: ProjectIdentity): string {
  const hash = id.match(/-([0-9a-f]{8})$/)?.[1] ?? shortHash(id);
  return `${HUB_PREFIX}${[slugOf(name, MAX_SLUG_CHARS - hash.length - 1), hash].filter(Boolean).join('_')}_`;
}

/** No hyphens: Codex turns them into underscores, which could make two names one. */
function slugOf(name: string, length: number): string {
  const ascii = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return ascii
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^_/, '')
    .slice(0, length)
    .replace(/_$/, '');
}
