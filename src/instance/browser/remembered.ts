import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { errorMessage } from '../../support/errors.ts';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import { createToken } from '../../support/http.ts';
import { log } from '../../support/log.ts';
import { projectDataFolder } from '../../support/paths.ts';

const MAX_REMEMBERED_PROXIES = 64;

const proxySchema = z.object({
  origin: z.url(),
  port: z.int().min(1).max(65_535),
  /** When a page last connected through it. */
  visitedAt: z.number().optional(),
});
const fileSchema = z.object({ version: z.literal(1), secret: z.string(), proxies: z.array(proxySchema) });

type RememberedProxy = z.output<typeof proxySchema>;

/** What open tabs and paired sites rely on, kept across restarts: their keys and the proxies' ports. */
export class Remembered {
  /** Newest first. */
  proxies: RememberedProxy[];
  readonly #secret: string;
  readonly #path: string;

  constructor(projectId: string) {
    this.#path = join(projectDataFolder(projectId), 'browser.json');
    const saved = fileSchema.safeParse(readJson(this.#path)).data;
    this.#secret = saved?.secret ?? createToken();
    this.proxies = saved?.proxies ?? [];
    if (!saved) this.#save();
  }

  /** A key is good for one purpose and one site, and tells nothing about any other. */
  keyFor(purpose: 'proxy' | 'extension' | 'pairing', site = ''): string {
    return createHmac('sha256', this.#secret).update(`${purpose} ${site}`).digest('hex').slice(0, 24);
  }

  proxyOf(origin: string): RememberedProxy | undefined {
    return this.proxies.find((proxy) => proxy.origin === origin);
  }

  note(proxy: RememberedProxy): void {
    const others = this.proxies.filter(({ origin }) => origin !== proxy.origin);
    this.proxies = [{ ...this.proxyOf(proxy.origin), ...proxy }, ...others].slice(0, MAX_REMEMBERED_PROXIES);
    this.#save();
  }

  #save(): void {
    try {
      writeFileAtomic(
        this.#path,
        JSON.stringify({ version: 1, secret: this.#secret, proxies: this.proxies }),
      );
    } catch (error) {
      log.warn(`Open tabs will need a reload after a restart: ${errorMessage(error)}`);
    }
  }
}
