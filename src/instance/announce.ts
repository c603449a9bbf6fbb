import { stateOf } from '../digest/index.ts';
import { describeState } from '../query/status.ts';
import { formatDuration, plural } from '../support/format.ts';
import type { RunState } from '../support/run.ts';
import { paint, type Style, warn } from '../support/terminal.ts';
import type { Instance } from './instance.ts';
import { misnamedFiles } from './processes/scripts/misnamed.ts';

export const STATE_STYLES: Record<RunState, Style> = {
  running: 'cyan',
  building: 'cyan',
  ok: 'green',
  failed: 'red',
  stopped: 'dim',
  interrupted: 'yellow',
};

/** Says what the instance is and what to do next, then shows each run as it starts and ends. */
export function announce({ project, config, feed, http, console, browser }: Instance): void {
  const { name, id, directory } = project.identity;
  console.say(
    [
      `${paint('bold', 'devtap')} is serving ${paint('bold', name)} (${id}, pid ${process.pid}, port ${http.port})`,
      `  ${directory}`,
      '',
      '  Capture a command, in another terminal:  devtap -- npm test',
      '  Connect your AI client, once:            devtap install',
      `  Pairing code of the browser extension:   ${browser.extension.pairingCode}`,
      '  Stop:                                    Ctrl-C',
      '',
    ].join('\n'),
  );

  for (const remark of misnamedFiles(directory)) warn(remark);
  if (config.error) warn(`${config.error}\nThe file is ignored until it is fixed.`);
  config.on('invalid', (error) => warn(`${error}\nThe last good version stays in force.`));
  config.on('change', () => console.note('devtap.jsonc reloaded'));

  // Every page load is a run, and the browser's part tells of its tabs itself.
  feed.on('start', (run) => {
    if (run.kind === 'browser') return;
    console.note(
      `${project.labelOf(run)}: ${paint('cyan', run.kind === 'log-file' ? 'following' : 'started')}`,
    );
  });
  feed.on('end', (run, summary) => {
    if (run.kind === 'browser') return;
    const state = stateOf(run.end, summary);
    const took = formatDuration((run.end?.time ?? run.startedAt) - run.startedAt);
    const errors =
      state === 'failed' && summary.errorCount > 0 ? `, ${plural(summary.errorCount, 'error')}` : '';
    console.note(
      `${project.labelOf(run)}: ${paint(STATE_STYLES[state], describeState(state, run.end))} after ${took}${errors}`,
    );
  });
}
