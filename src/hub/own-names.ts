import { PROMPTS, TOOLS } from '../instance/catalogue.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

const OWN_NAMES =
  /^(proxy|kits|configure_server|servers_(list|add|update|remove|reload|search)|instances_(list|(dis)?connect))$/;

/** Whether the hub itself answers to a tool or prompt name, or would with `--manage`. */
export function isHubsOwnName(name: string): boolean {
  if (OWN_NAMES.test(name) || PROMPTS.some((prompt) => prompt.name === name)) return true;
  return name.startsWith(HUB_PREFIX) && [...TOOLS, ...PROMPTS].some((own) => name.endsWith(`_${own.name}`));
}
