import { shortHash } from '../../../support/hash.ts';

/** The same after a restart of the instance, and no clue to the tab's secret. */
export const sessionIdOf = (secret: string) => shortHash(secret, 8);
