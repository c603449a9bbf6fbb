let isWatching = false;

/** For a hub or an instance: from now on, edits are followed by watches and not searched for at each call. */
export function keepWatchingEdits(): void {
  isWatching = true;
}

export const keepsWatchingEdits = () => isWatching;
