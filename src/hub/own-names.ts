import { LISTING } from './listing.built.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

const OWN_NAMES =
  /^(proxy|kits|configure_server|servers_(list|add|update|remove|reload|search)|instances_(list|(dis)?connect))$/;

/** Whether the hub itself answers to a tool or prompt name, or would with `--manage`. */
export function isHubsOwnName(name: string): boolean {
  const { tools, prompts } = LISTING;
  if (OWN_NAMES.test(name) || prompts.some((prompt) => prompt.name === name)) return true;
  const listed = [...tools.map((tool) => tool.listed), ...prompts];
  return name.startsWith(HUB_PREFIX) && listed.some((own) => name.endsWith(`_${own.name}`));
}
