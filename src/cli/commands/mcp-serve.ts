import type { Command } from 'commander';
import { ProjectRoute } from '../../hub/project-route.ts';
import { serviceOf } from '../../hub/routed-service.ts';
import { projectMount } from '../../instance/catalogue.ts';
import { serveOwnClient, surviveStrayErrors } from '../../mcp/stdio.ts';
import { defaultReader } from '../../query/reader-name.ts';
import { instructionsFor } from '../../tools/listing.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { readOptionsOf } from '../open-project.ts';
import { untilSignal } from '../signals.ts';

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const route = new ProjectRoute(await chooseProject(flags), readOptionsOf(flags));
  const mount = projectMount(serviceOf(route), (client) => defaultReader({ adapter: flags.adapter, client }));
  surviveStrayErrors();
  await Promise.race([
    serveOwnClient({ instructions: instructionsFor(''), mounts: [mount] }),
    untilSignal('SIGINT', 'SIGTERM'),
  ]);
  process.exit(0);
}
