/** Builds what runs in the browser. */
export async function buildPage() {}
