import * as z from 'zod';
import { timeoutArgument } from '../../tools/arguments.ts';
import { defineTool, READ_ONLY } from '../../tools/tool.ts';
import type { InstanceContext, LiveContext } from '../context.ts';

const DEFAULT_WAIT_MS = 30_000;
const MAX_ARGS = 200;
const MAX_ARG_CHARS = 10_000;

const nameArgument = z
  .string()
  .min(1)
  .describe('A script, a group, the tag of a running `devtap -- cmd`, or "all".');

export const scriptsList = defineTool({
  name: 'scripts_list',
  description: 'What may be run: package.json scripts, Procfile entries and the processes of devtap.jsonc.',
  input: { query: z.string().optional().describe('Only names that contain this.') },
  annotations: READ_ONLY,
  live: true,
  run: async ({ query }, context: LiveContext) => (await import('./listing.ts')).listScripts(context, query),
});

export const scriptsRun = defineTool({
  name: 'scripts_run',
  description:
    'Start a script or group from scripts_list and wait until it is ready or has ended. Answers with its URL or its errors. Never starts a second copy.',
  input: {
    name: z.string().min(1),
    args: z
      .array(z.string().max(MAX_ARG_CHARS))
      .max(MAX_ARGS)
      .default([])
      .describe('Extra arguments. No shell reads them.'),
    timeout_ms: timeoutArgument(DEFAULT_WAIT_MS),
  },
  // A script can do anything.
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  listedPerProject: true,
  live: true,
  run: async ({ name, args, timeout_ms }, context: LiveContext) =>
    (await import('./actions.ts')).runScripts(context, name, args, timeout_ms),
});

export const scriptsRestart = defineTool({
  name: 'scripts_restart',
  description: 'Restart a process after an edit and wait: answers "ready on URL", or shows the error.',
  input: { name: nameArgument, timeout_ms: timeoutArgument(DEFAULT_WAIT_MS) },
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  run: async ({ name, timeout_ms }, context: InstanceContext) =>
    (await import('./actions.ts')).restartScripts(context, name, timeout_ms),
});

export const scriptsStop = defineTool({
  name: 'scripts_stop',
  description: 'Stop a process and all that it started.',
  input: { name: nameArgument },
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
  run: async ({ name }, context: InstanceContext) =>
    (await import('./actions.ts')).stopScripts(context, name),
});

export const scriptsStatus = defineTool({
  name: 'scripts_status',
  description: 'State, pid, exit code, uptime, CPU, memory and URLs of processes and running commands.',
  input: { name: z.string().optional().describe('A script, group or tag. Default all.') },
  annotations: READ_ONLY,
  run: async ({ name }, context: InstanceContext) =>
    (await import('./status.ts')).statusOfScripts(context, name || undefined),
});
