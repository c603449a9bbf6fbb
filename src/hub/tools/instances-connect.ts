import * as z from 'zod';
import { ensureRegistered } from '../../registry/registrations.ts';
import { defineTool, READ_ONLY } from '../../tools/tool.ts';
import type { ProjectsContext } from '../projects.ts';

// Both change only which project this client's own calls mean, so they count as read-only.

export const instancesConnect = defineTool({
  name: 'instances_connect',
  description: 'Makes a project the default for hub_ tools, in place of the one around the working folder.',
  input: { instance_id: z.string().min(1).describe('Project id, name or folder.') },
  annotations: READ_ONLY,
  async run({ instance_id }, { targets, call: { session } }: ProjectsContext) {
    const unlisted = targets.unlisted(session, instance_id);
    if (unlisted) ensureRegistered(unlisted);
    const { identity, link } = targets.named(instance_id);
    await link.activeClient();
    const { id, name, directory } = identity;
    const project = { instance_id: id, name, directory, state: link.state };
    if (session.stateful)
      return { json: { ...project, connected: true, previous: targets.connect(session, id) ?? null } };
    return {
      json: { ...project, connected: false, previous: null },
      text: `This connection keeps no state, so it has no default project. Pass instance_id "${id}" with each call.`,
    };
  },
});

export const instancesDisconnect = defineTool({
  name: 'instances_disconnect',
  description: 'Undoes instances_connect.',
  input: {},
  annotations: READ_ONLY,
  run: (_args, { targets, call: { session } }: ProjectsContext) => ({
    json: { connected: false, previous: targets.connect(session, undefined) ?? null },
  }),
});
