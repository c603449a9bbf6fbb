import { folderProjectOf, type ReadOptions } from '../query/read-options.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import {
  hasLiveFields,
  instanceLiveness,
  type Registration,
  readRegistration,
} from '../registry/registrations.ts';
import type { BackgroundOptions } from '../registry/start-in-background.ts';
import { InstanceLink } from './instance-link.ts';

export type RouteOptions = ReadOptions & Pick<BackgroundOptions, 'config'>;

/** A project, and the link to its instance. To call it, see `serviceOf`. */
export class ProjectRoute {
  readonly identity: ProjectIdentity;
  readonly options: RouteOptions;
  readonly link: InstanceLink;

  constructor(identity: ProjectIdentity, options: RouteOptions) {
    this.identity = identity;
    this.options = options;
    this.link = new InstanceLink(() => options.settings().hub.pingIntervalMs);
  }

  /** Points the link at the project's instance. A shared session without one uses that of its folder. */
  updateLink(own: Registration | undefined): void {
    const folderProject = folderProjectOf(this.identity, this.options);
    const isServed = !folderProject || (own && hasLiveFields(own) && instanceLiveness(own) !== 'gone');
    this.link.update(isServed ? own : readRegistration(folderProject.id));
  }
}
