/** A function that calls `listener` if what `describe` returns differs from the time before. */
export function changeCheck(describe: () => unknown, listener: () => void): () => void {
  let last = JSON.stringify(describe());
  return () => {
    const before = last;
    last = JSON.stringify(describe());
    if (last !== before) listener();
  };
}
