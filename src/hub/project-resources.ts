import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { PROMPTS, RESOURCES, watchResource } from '../instance/catalogue.ts';
import type { Mount } from '../mcp/mount.ts';
import { UserError } from '../support/errors.ts';
import { listedPrompt, listedResource } from '../tools/listing.ts';
import type { Projects } from './projects.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

const withProject = (uri: string, project: string) => uri.replace('://', `://${project}/`);

/** Every project's resources as `logs://<project>/recent`, and its prompts as `hub_<prompt>`. */
export function projectResourcesMount({ discovery, targets, requestFor }: Projects): Mount {
  return {
    listResources: () =>
      discovery.routes.flatMap(({ identity }) =>
        RESOURCES.map(listedResource).map((listed) => ({
          ...listed,
          uri: withProject(listed.uri, encodeURIComponent(identity.id)),
          name: `${targets.shortName(identity)} ${listed.name}`,
        })),
      ),
    listResourceTemplates: () =>
      RESOURCES.map(listedResource).map(({ uri, ...listed }) => ({
        ...listed,
        uriTemplate: withProject(uri, '{instance_id}'),
      })),

    async readResource({ uri }, call) {
      const found = parseUri(uri);
      if (!found) return undefined;
      const route = asProtocolError(() => targets.one(call.session, found.project));
      const { contents } = await route.readResource(found.resource, requestFor(call, route, { named: true }));
      return { contents: contents.map((content) => ({ ...content, uri })) };
    },
    async subscribe(uri, onUpdated) {
      const found = parseUri(uri);
      // The project is looked up each time, as it may not exist yet.
      return (
        found &&
        watchResource(
          async (request) => targets.one(undefined, found.project).readResource(found.resource, request),
          onUpdated,
        )
      );
    },

    listPrompts: () =>
      PROMPTS.map(listedPrompt).map((listed) => ({
        ...listed,
        name: HUB_PREFIX + listed.name,
        arguments: [
          ...(listed.arguments ?? []),
          { name: 'instance_id', description: 'Project id, name or folder.' },
        ],
      })),
    async getPrompt({ name, arguments: { instance_id, ...args } = {} }, call) {
      const prompt = PROMPTS.find((candidate) =>
        [HUB_PREFIX + candidate.name, candidate.name].includes(name),
      );
      if (!prompt) return undefined;
      const route = asProtocolError(() => targets.one(call.session, instance_id || undefined));
      return route.getPrompt(prompt, args, requestFor(call, route, { named: Boolean(instance_id) }));
    },

    async complete({ ref, argument }) {
      const isOwn =
        ref.type === 'ref/prompt' ? ref.name.startsWith(HUB_PREFIX) : parseUri(ref.uri) !== undefined;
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

/** A URI without a project means the default one. */
function parseUri(uri: string) {
  const [, scheme, project, name] = uri.match(/^(\w+):\/\/(?:((?:[^/%]|%[0-9a-f]{2})+)\/)?(\w+)$/i) ?? [];
  const resource = RESOURCES.find((candidate) => candidate.uri === `${scheme}://${name}`);
  return resource && { resource, project: project && decodeURIComponent(project) };
}

function asProtocolError<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError
      ? new ProtocolError(ProtocolErrorCode.InvalidParams, error.message)
      : error;
  }
}
