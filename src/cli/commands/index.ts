import type { CommandList } from '../command.ts';
import { HUB_COMMANDS } from './hub/index.ts';

export const COMMANDS: CommandList = {
  exec: ['capture a command, like -- (which PowerShell removes)', () => import('./exec.ts')],
  status: ['show the state of each tag', () => import('./status.ts')],
  drain: ['print what is new, failures first, and mark it read', () => import('./drain.ts')],
  logs: ['print, follow or search output', () => import('./logs.ts')],
  history: ['list past runs', () => import('./history.ts')],
  clear: ['retire failures for every reader', () => import('./clear.ts')],
  run: ['start a script, or list them', () => import('./run.ts')],
  restart: ['restart a script or a captured command', () => import('./restart.ts')],
  stop: ['stop a script or a captured command', () => import('./stop.ts')],
  up: ['start the instance in the background', () => import('./up.ts')],
  down: ['stop the instance', () => import('./down.ts')],
  allow: ["let agents start this project's scripts", () => import('./allow.ts')],
  deny: ['take back an allow', () => import('./deny.ts')],
  gc: ['apply retention now', () => import('./gc.ts')],
  hub: ['serve, inspect and configure the hub', HUB_COMMANDS],
  'mcp-serve': ["serve this project's tools on stdio, unprefixed", () => import('./mcp-serve.ts')],
  tools: ["list the hub's tools, or describe one", () => import('./tools.ts')],
  call: ['call a hub tool', () => import('./call.ts')],
  install: ['connect AI clients to devtap', () => import('./install.ts')],
  uninstall: ['undo an install', () => import('./uninstall.ts')],
  doctor: ['check the setup, and say how to mend it', () => import('./doctor.ts')],
};
