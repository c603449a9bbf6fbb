/** Resolves at the first of these signals. The handlers stay, so a second one does not cut a shutdown short. */
export function untilSignal(...signals: NodeJS.Signals[]): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    for (const signal of signals) process.on(signal, resolve);
  });
}
