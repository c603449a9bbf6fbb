import type { Session } from '../mcp/mount.ts';
import { SECOND } from '../support/time.ts';
import { Fleet, type FleetOptions } from './fleet.ts';
import { quoteInstructions } from './instructions.ts';
import type { Provider } from './provider.ts';
import { detailsOf, reportOn, type ServerReport } from './report.ts';
import { Router } from './router.ts';

const OUTPUT_LINES = { listed: 8, alone: 20 };

/** The providers at work. A hub loads this, and all behind it, only once it has any. */
export class LoadedProviders {
  readonly fleet: Fleet;
  readonly router: Router;
  readonly #givenAtHandshake = new WeakMap<Session, (string | undefined)[]>();

  constructor(options: FleetOptions) {
    this.fleet = new Fleet(options);
    this.router = new Router(this.fleet);
    const connections = () =>
      this.fleet.providers.flatMap(({ links }) => links.flatMap(({ connection }) => connection ?? []));
    options.clients.on('logLevel', (level) => {
      for (const connection of connections()) connection.wantLogs(level);
    });
    options.clients.on('rootsChanged', () => {
      for (const { peer, server } of connections()) {
        if (server.era === 'legacy') peer.notify({ method: 'notifications/roots/list_changed' });
      }
    });
  }

  reports(outputLines = OUTPUT_LINES.listed): ServerReport[] {
    return this.fleet.providers.map((provider) => reportOn(provider, { outputLines }));
  }

  /** The servers' instructions: at a handshake all that are known, and later those that it did not have. */
  instructionsFor(session: Session, isHandshake = false): string {
    const given = isHandshake ? [] : this.#givenAtHandshake.get(session);
    const all = this.fleet.providers.flatMap(
      ({ spec: { name, prefix }, listings: { instructions }, mask }) =>
        instructions && !given?.includes(instructions)
          ? { server: name, prefix, text: mask(instructions) }
          : [],
    );
    if (isHandshake)
      this.#givenAtHandshake.set(
        session,
        this.fleet.providers.map(({ listings }) => listings.instructions),
      );
    return quoteInstructions(all);
  }

  reportOn(name: string) {
    const provider = this.fleet.named(name);
    return { ...reportOn(provider, { outputLines: OUTPUT_LINES.alone }), ...detailsOf(provider) };
  }

  /** Asks providers for a sign of life now, so that their reports have a fresh `ping_ms`. */
  async check(providers: Provider[] = this.fleet.providers): Promise<void> {
    await Promise.all(providers.map(({ main }) => main?.health?.check(2 * SECOND)));
  }

  /** Reads the config again, and gives providers that are down a new try at once. */
  reload(): void {
    this.fleet.reload();
    for (const provider of this.fleet.providers) provider.retryNow();
  }
}
