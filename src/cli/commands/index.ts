import type { CommandList } from '../command.ts';
import { HUB_COMMANDS } from './hub/index.ts';

/** Every command, under the headings of the help. */
export const COMMANDS: Record<string, CommandList> = {
  'Set up:': {
    install: ['connect your AI clients to devtap', () => import('./install.ts')],
    doctor: ['check the setup, and say how to mend it', () => import('./doctor.ts')],
    uninstall: ['undo an install', () => import('./uninstall.ts')],
  },
  'See what is broken:': {
    status: ['show the state of each tag, with its first error', () => import('./status.ts')],
    ui: ['open a live web page of all projects', () => import('./ui.ts')],
    drain: ['print what the agent would be told, and mark it read', () => import('./drain.ts')],
    recheck: ['get the evidence that a fix is good, then drain', () => import('./recheck.ts')],
    logs: ['print, follow or search output', () => import('./logs.ts')],
    history: ['list past runs', () => import('./history.ts')],
    clear: ['retire failures for every reader', () => import('./clear.ts')],
  },
  'Run things:': {
    exec: ['capture a command, like -- (which PowerShell removes)', () => import('./exec.ts')],
    run: ['start a script, or list them', () => import('./run.ts')],
    restart: ['restart a script or a captured command', () => import('./restart.ts')],
    stop: ['stop a script or a captured command', () => import('./stop.ts')],
    up: ['start the instance in the background', () => import('./up.ts')],
    down: ['stop the instance', () => import('./down.ts')],
    allow: ["let agents start this project's scripts", () => import('./allow.ts')],
    deny: ['take back an allow', () => import('./deny.ts')],
  },
  'MCP and upkeep:': {
    hub: ['serve the hub, and manage the MCP servers behind it', HUB_COMMANDS],
    tools: ["list the hub's tools, or describe one", () => import('./tools.ts')],
    call: ['call a hub tool', () => import('./call.ts')],
    'mcp-serve': ["serve this project's tools on stdio, unprefixed", () => import('./mcp-serve.ts')],
    gc: ['apply retention now', () => import('./gc.ts')],
  },
};
