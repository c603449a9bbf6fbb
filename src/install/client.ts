import type { ClientServer, EntryValues } from './import/hub-entry.ts';
import type { Site } from './site.ts';
import type { HookSlot, ServerList, ServerSlot, Slot } from './slots/slot.ts';

/** What devtap knows about one AI client. Each is a file in `clients/`. */
export interface Client {
  /** The value of `--adapter`. */
  name: string;
  title: string;
  /** The client counts as installed when this is on the PATH, or when one of its `traces` exists. */
  program?: string;
  traces(site: Site): string[];
  /** It has no settings of a project. */
  userScopeOnly?: boolean;
  /** Where it lists MCP servers. The first is written to, unless another already has devtap's entry. */
  servers?(site: Site): ServerSlot[];
  /** Further lists that it reads, which only `hub import` needs. */
  otherServers?(site: Site): ServerList[];
  /** Rewrites one of its entries with the hub's keys and variables, where its own differ. */
  translate?(server: ClientServer): EntryValues;
  /** The hook of `--auto-loop`, which runs when its agent is about to stop. */
  endOfTurn?(site: Site): HookSlot;
  /** The hook of `--after-edit`, whose output reaches its model. */
  afterEdit?(site: Site): HookSlot;
  /** What the user must still do before it runs one of these hooks. */
  hookPending?(hook: HookSlot, site: Site): string | undefined;
  /** For a client without MCP: the command that it runs after each edit. */
  check?(site: Site): Slot<string>;
  /** The instruction files that it reads, relative to the project. The first that exists is used, else the first. */
  instructions?: string[];
  /** Its skills folder, if that is not the shared `.agents/skills`. */
  skills?(site: Site): string;
  /** What is left for the user to do. */
  nextSteps(installed: { site: Site; hasHook: boolean }): (string | false)[];
}
