import { DEFAULT_SETTINGS } from '../../config/settings-values.ts';
import { ProjectRoute } from '../../hub/project-route.ts';
import { serviceOf } from '../../hub/routed-service.ts';
import { askUnprinted, type Unprinted } from '../../instance/processes/unprinted.ts';
import type { ProjectIdentity } from '../../registry/identity.ts';

export function askInstance(identity: ProjectIdentity): Promise<Unprinted> {
  const route = new ProjectRoute(identity, { settings: () => DEFAULT_SETTINGS, store: 'file' });
  return askUnprinted(serviceOf(route)).finally(() => route.link.close());
}
