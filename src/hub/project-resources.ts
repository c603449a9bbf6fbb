import type { Mount } from '../mcp/mount.ts';
import { LISTING } from './listing.built.ts';
import type { Projects } from './projects.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

const withProject = (uri: string, project: string) => uri.replace('://', `://${project}/`);

/** Every project's resources as `logs://<project>/recent`, and its prompts as `hub_<prompt>`. */
export function projectResourcesMount(projects: Projects): Mount {
  const { discovery, targets } = projects;
  const calls = () => import('./project-calls.ts');
  return {
    listResources: () =>
      discovery.routes.flatMap(({ identity }) =>
        LISTING.resources.map((listed) => ({
          ...listed,
          uri: withProject(listed.uri, encodeURIComponent(identity.id)),
          name: `${targets.shortName(identity)} ${listed.name}`,
        })),
      ),
    listResourceTemplates: () =>
      LISTING.resources.map(({ uri, ...listed }) => ({
        ...listed,
        uriTemplate: withProject(uri, '{instance_id}'),
      })),

    readResource: async ({ uri }, call) => (await calls()).readResource(projects, uri, call),
    subscribe: async (uri, onUpdated) => (await calls()).subscribe(projects, uri, onUpdated),

    listPrompts: () =>
      LISTING.prompts.map((listed) => ({
        ...listed,
        name: HUB_PREFIX + listed.name,
        arguments: [
          ...(listed.arguments ?? []),
          { name: 'instance_id', description: 'Project id, name or folder.' },
        ],
      })),
    getPrompt: async (params, call) => (await calls()).getPrompt(projects, params, call),

    async complete({ ref, argument }) {
      const isOwn =
        ref.type === 'ref/prompt' ? ref.name.startsWith(HUB_PREFIX) : (await calls()).parseUri(ref.uri);
      if (!isOwn || argument.name !== 'instance_id') return undefined;
      const names = discovery.routes.map(({ identity }) => targets.shortName(identity));
      return {
        completion: { values: names.filter((name) => name.startsWith(argument.value)).slice(0, 100) },
      };
    },

    onListChanged(listener) {
      return discovery.whenChanged(
        () => discovery.routes.map(({ identity }) => identity.id).sort(),
        () => listener('resources'),
      );
    },
  };
}
