import { join } from 'node:path';
import type { Changes } from './changes.ts';
import type { Client } from './client.ts';
import type { Site } from './site.ts';
import { MARKDOWN_MARKERS, markedBlock } from './slots/marked-block.ts';
import type { HookSlot, ServerSlot, Slot } from './slots/slot.ts';
import { wholeFile } from './slots/whole-file.ts';

export const SKILL_FILE = join('devtap-get-build-errors', 'SKILL.md');

/** Stands for the agents that read skills from the shared folder, for `--skill` without a client. */
export const ANY_AGENT: Client = {
  name: 'skill',
  title: 'Agents that read .agents/skills',
  traces: () => [],
  nextSteps: () => [],
};

/** Everywhere that devtap may stand in one client's files, at one scope. */
export interface ClientSlots {
  servers: ServerSlot[];
  endOfTurn: HookSlot | undefined;
  afterEdit: HookSlot | undefined;
  check: Slot<string> | undefined;
  instructions: Slot<string>[];
  skill: Slot<string>;
  /** Those that make the client start devtap. */
  commands: Slot[];
  all: Slot[];
}

export function slotsOf(client: Client, site: Site): ClientSlots {
  const servers = client.servers?.(site) ?? [];
  const endOfTurn = client.endOfTurn?.(site);
  const afterEdit = client.afterEdit?.(site);
  const check = client.check?.(site);
  const instructions = (site.scope === 'project' ? (client.instructions ?? []) : []).map((file) =>
    markedBlock(join(site.root, file), 'instructions', MARKDOWN_MARKERS),
  );
  const skills = client.skills?.(site) ?? join(site.root, '.agents', 'skills');
  const skill = wholeFile(join(skills, SKILL_FILE), 'skill');
  const commands = [...servers, endOfTurn, afterEdit, check].filter((slot) => slot !== undefined);
  const all = [...commands, ...instructions, skill];
  return { servers, endOfTurn, afterEdit, check, instructions, skill, commands, all };
}

export function instructionsInUse({ instructions }: ClientSlots, changes: Changes): Slot<string> | undefined {
  return instructions.find(({ path }) => changes.textOf(path) !== undefined) ?? instructions[0];
}

/** Whether the client starts devtap in any way. A file that names devtap but does not parse counts. */
export function isConnected({ commands }: ClientSlots, changes: Changes): boolean {
  try {
    return commands.some((slot) => changes.holds(slot));
  } catch {
    return true;
  }
}
