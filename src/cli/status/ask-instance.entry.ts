// A file of its own, since the MCP client would double the bundle that status and the hooks start from.
import { DEFAULT_SETTINGS } from '../../config/settings-values.ts';
import { ProjectRoute } from '../../hub/project-route.ts';
import { askUnprinted, type Unprinted } from '../../instance/processes/unprinted.ts';
import type { ProjectIdentity } from '../../registry/identity.ts';

export function askInstance(identity: ProjectIdentity): Promise<Unprinted> {
  const route = new ProjectRoute(identity, { settings: () => DEFAULT_SETTINGS, store: 'file' });
  return askUnprinted(route).finally(() => route.link.close());
}
