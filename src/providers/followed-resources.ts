import type { Unsubscribe } from '../mcp/mount.ts';
import type { Connection } from './connection/connection.ts';

interface Followed {
  listeners: Set<() => void>;
  stop: AbortController;
  subscribed: Promise<unknown>;
}

/** The resources of one provider that clients follow. It is asked once for each, and again after a restart. */
export class FollowedResources {
  readonly #followed = new Map<string, Followed>();
  #connection: Connection | undefined;

  /** Moves every subscription to a new connection. */
  async useConnection(connection: Connection | undefined): Promise<void> {
    if (connection === this.#connection) return;
    this.#connection = connection;
    await Promise.allSettled(
      [...this.#followed].map(([uri, { stop }]) =>
        connection?.followResource(uri, () => this.updated(uri), stop.signal),
      ),
    );
  }

  async add(uri: string, listener: () => void): Promise<Unsubscribe> {
    const followed = this.#followed.get(uri) ?? this.#follow(uri);
    followed.listeners.add(listener);
    const leave = () => {
      if (!followed.listeners.delete(listener) || followed.listeners.size > 0) return;
      this.#followed.delete(uri);
      followed.stop.abort();
    };
    try {
      await followed.subscribed;
      return leave;
    } catch (error) {
      leave();
      throw error;
    }
  }

  /** An update may name a part of what was subscribed to. */
  updated(uri: string): void {
    for (const [followed, { listeners }] of this.#followed) {
      if (uri === followed || uri.startsWith(followed.replace(/\/?$/, '/')))
        for (const tell of listeners) tell();
    }
  }

  #follow(uri: string): Followed {
    const stop = new AbortController();
    const subscribed = Promise.resolve(
      this.#connection?.followResource(uri, () => this.updated(uri), stop.signal),
    );
    const followed = { listeners: new Set<() => void>(), stop, subscribed };
    this.#followed.set(uri, followed);
    return followed;
  }
}
