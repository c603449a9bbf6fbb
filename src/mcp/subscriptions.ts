import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { firstAnswer, type Mount, type Unsubscribe } from './mount.ts';

const MAX_SUBSCRIPTIONS = 1_000;

/** The resources that one client follows. A URI may be held under several keys, and is followed once. */
export class Subscriptions {
  readonly #mounts: Mount[];
  readonly #onUpdated: (uri: string) => void;
  readonly #followed = new Map<string, { keys: Set<unknown>; stop: Promise<Unsubscribe | undefined> }>();

  constructor(mounts: Mount[], onUpdated: (uri: string) => void) {
    this.#mounts = mounts;
    this.#onUpdated = onUpdated;
  }

  async add(key: unknown, uri: string): Promise<void> {
    const followed = this.#followed.get(uri) ?? this.#follow(uri);
    followed.keys.add(key);
    let stop: Unsubscribe | undefined;
    try {
      stop = await followed.stop;
    } finally {
      if (!stop) this.#followed.delete(uri);
    }
    if (!stop)
      throw new ProtocolError(
        ProtocolErrorCode.InvalidParams,
        `There is no resource ${uri} to subscribe to.`,
      );
  }

  remove(key: unknown): void {
    for (const [uri, { keys }] of this.#followed) if (keys.delete(key) && keys.size === 0) this.#drop(uri);
  }

  close(): void {
    for (const uri of this.#followed.keys()) this.#drop(uri);
  }

  #follow(uri: string) {
    if (this.#followed.size >= MAX_SUBSCRIPTIONS) {
      const message = `At most ${MAX_SUBSCRIPTIONS} resources can be followed. Unsubscribe from some first.`;
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
    }
    const stop = firstAnswer(this.#mounts, (mount) => mount.subscribe?.(uri, () => this.#onUpdated(uri)));
    const followed = { keys: new Set(), stop };
    this.#followed.set(uri, followed);
    return followed;
  }

  #drop(uri: string): void {
    this.#followed.get(uri)?.stop.then(
      (stop) => stop?.(),
      () => {},
    );
    this.#followed.delete(uri);
  }
}
