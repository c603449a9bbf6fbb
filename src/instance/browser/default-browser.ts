import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { errorMessage, UserError } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';

/** An opener that is still running after this long is taken to be the browser itself. */
const FAILURE_WAIT_MS = SECOND;

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

/** No shell is involved, so nothing in the URL can be run as a command. */
export async function openInDefaultBrowser(url: string): Promise<void> {
  const { BROWSER } = process.env;
  // `none` is how dev servers are told to open nothing by themselves.
  const chosen = BROWSER && BROWSER !== 'none' && process.platform === 'linux' ? [BROWSER] : undefined;
  const [program = 'xdg-open', ...args] = chosen ?? OPENERS[process.platform] ?? [];
  const child = spawn(program, [...args, url], { detached: true, stdio: 'ignore' });
  child.unref();
  const ended = once(child, 'exit').then(
    ([code]) => (code ? `${program} exited with ${code}` : ''),
    errorMessage,
  );
  const failure = await within(FAILURE_WAIT_MS, ended);
  if (failure) {
    throw new UserError(
      `The default browser did not open (${failure}). Pass headless=true, or ask the user to open ${url}`,
    );
  }
}
