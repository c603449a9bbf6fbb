import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PRIVATE_FILE } from '../support/files.ts';
import type { Plan, Step } from './change-runner.ts';
import type { Changes } from './changes.ts';
import type { Client } from './client.ts';
import { instructionsInUse, SKILL_FILE, slotsOf } from './client-slots.ts';
import { CHECK_EVENT, DEFAULT_MAX_RETRIES } from './hook/contract.ts';
import { INSTRUCTIONS } from './instructions.ts';
import { type Forwarded, invocationOf, shellLine } from './invocation.ts';
import { PACKAGE_FOLDER } from './own-program.ts';
import type { Site } from './site.ts';
import type { HookSlot, Slot } from './slots/slot.ts';

const SHARED_FILE = 0o644;

export interface InstallOptions extends Forwarded {
  /** Flags for the hub alone. */
  hubFlags: string[];
  autoLoop?: boolean;
  maxRetries?: number;
  afterEdit?: boolean;
  skill?: boolean;
  /** Nothing but the skill. */
  skillOnly?: boolean;
}

export function planInstall(client: Client, site: Site, options: InstallOptions, changes: Changes): Plan {
  const slots = slotsOf(client, site);
  const steps: Step[] = [];
  const warnings = new Set<string>();
  const fill = <Value>(slot: Slot<Value> | undefined, value: Value) => {
    if (!slot) return;
    const mode = site.scope === 'user' ? PRIVATE_FILE : SHARED_FILE;
    steps.push({ what: slot.what, path: slot.path, action: changes.fill(slot, value, slots.all, mode) });
    const obstacle = slot.obstacle?.(changes.textOf(slot.path) ?? '');
    if (obstacle) warnings.add(obstacle);
  };
  const drainCommand = (event: string, ...flags: string[]) =>
    shellLine(invocationOf(site, ['drain', '--event', event, ...flags], options), site);

  if (options.skill) fill(slots.skill, readFileSync(join(PACKAGE_FOLDER, 'skills', SKILL_FILE), 'utf8'));
  if (options.skillOnly) return { steps };

  const server = slots.servers.find((slot) => changes.read(slot)) ?? slots.servers[0];
  fill(server, invocationOf(site, ['--hub', ...options.hubFlags], options));
  fill(slots.check, drainCommand(CHECK_EVENT));
  fill(instructionsInUse(slots, changes), INSTRUCTIONS);

  // A hook from an earlier install is kept up to date, as it must find the same devtap as the entry does.
  const wanted = (hook: HookSlot | undefined, isAsked = false) =>
    hook && (isAsked || changes.holds(hook)) ? hook : undefined;
  const endOfTurn = wanted(slots.endOfTurn, options.autoLoop);
  if (endOfTurn) {
    const earlier = changes.read(endOfTurn)?.match(/--max-retries (\d+)/)?.[1];
    const retries = String(options.maxRetries ?? earlier ?? DEFAULT_MAX_RETRIES);
    fill(endOfTurn, drainCommand(endOfTurn.event, '--auto-loop', '--max-retries', retries));
  }
  const afterEdit = wanted(slots.afterEdit, options.afterEdit);
  if (afterEdit) fill(afterEdit, drainCommand(afterEdit.event));

  const hasHook = endOfTurn !== undefined || afterEdit !== undefined;
  const isNew = steps.some(({ action }) => action !== 'unchanged');
  const nextSteps = isNew ? client.nextSteps({ site, hasHook }).filter((step) => step !== false) : [];
  return { steps, warnings: [...warnings], nextSteps };
}
