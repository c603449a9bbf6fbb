import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { HOUR, MINUTE } from '../support/time.ts';

/** Long-lived processes sweep for the projects in which nobody runs commands any more. */
export function collectGarbageRegularly(): void {
  const collect = () => {
    import('./gc.ts')
      .then(({ collectGarbage }) => collectGarbage({ onlyDue: true }))
      .catch((error) => log.warn(`Clean-up failed: ${errorMessage(error)}`));
    setTimeout(collect, HOUR).unref();
  };
  setTimeout(collect, MINUTE).unref();
}
