import { join } from 'node:path';
import * as z from 'zod';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import { createToken } from '../../support/http.ts';
import { projectDataFolder } from '../../support/paths.ts';
import { MINUTE } from '../../support/time.ts';

export const MAX_SESSIONS = 100;
/** A session's last use is noted this coarsely, so that a line seldom costs a write. */
const USE_RESOLUTION_MS = MINUTE;

const fileSchema = z.object({
  version: z.literal(1),
  key: z.string().min(1),
  sessions: z.array(z.object({ appid: z.string(), usedAt: z.number() })),
});

/** What debug statements in the user's code rely on, kept across restarts: the key and the appids. */
export class RememberedSessions {
  /** Lets its holder add lines to this project's debug sessions, and nothing else. */
  readonly key: string;
  /** Most recently used first. */
  sessions: z.output<typeof fileSchema>['sessions'];
  readonly #path: string;

  constructor(projectId: string) {
    this.#path = join(projectDataFolder(projectId), 'debug.json');
    const saved = fileSchema.safeParse(readJson(this.#path)).data;
    this.key = saved?.key ?? createToken();
    this.sessions = saved?.sessions ?? [];
  }

  get appids(): string[] {
    return this.sessions.map(({ appid }) => appid);
  }

  /** Returns the appids that were forgotten to make room. */
  use(appid: string): string[] {
    const now = Date.now();
    const known = this.sessions.find((session) => session.appid === appid);
    if (known && Math.abs(now - known.usedAt) < USE_RESOLUTION_MS) return [];
    const sessions = [{ appid, usedAt: now }, ...this.sessions.filter((session) => session !== known)];
    const forgotten = sessions.splice(MAX_SESSIONS);
    writeFileAtomic(this.#path, JSON.stringify({ version: 1, key: this.key, sessions }));
    this.sessions = sessions;
    return forgotten.map((session) => session.appid);
  }
}
