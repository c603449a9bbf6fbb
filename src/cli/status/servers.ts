import type { HubReport } from '../../hub/hub-report.ts';
import type { ServerReport } from '../../providers/report.ts';
import { statIfPresent } from '../../support/files.ts';
import { configFile } from '../../support/paths.ts';
import { formatTable, paint, type Style } from '../../support/terminal.ts';
import { SECOND } from '../../support/time.ts';
import { checkConfig } from '../check-config.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { tryProviders } from '../try-providers.ts';
import type { Section } from './section.ts';

const START_WAIT_MS = 5 * SECOND;
const STYLES: Record<string, Style> = {
  active: 'green',
  starting: 'yellow',
  disabled: 'dim',
  skipped: 'dim',
};

/** The providers as the newest hub of this config sees them. With no such hub, they are started for a look. */
export async function serversSection(flags: CommonFlags & HubFlags, hubs: HubReport[]): Promise<Section> {
  const path = configFile(flags.config);
  const { specs, errors, warnings } = checkConfig(path);
  const hub = hubs.findLast(({ config, providers }) => config === path && providers.length > 0);
  const providers =
    hub?.providers ??
    (specs.length > 0 ? await tryProviders(flags, START_WAIT_MS, (loaded) => loaded.reports()) : []);
  const isMissing = path !== configFile() && !statIfPresent(path);

  const rows = providers.map(
    ({ name, state, transport, pid, ping_ms, tools, calls, errors: failed, restarts }) => [
      name,
      paint(STYLES[state] ?? 'red', state),
      transport ?? '-',
      hub && pid ? String(pid) : '-',
      ping_ms === undefined ? '-' : `${ping_ms}ms`,
      ...[tools, calls, failed, restarts].map(String),
    ],
  );
  const header = ['SERVER', 'STATE', 'TRANSPORT', 'PID', 'PING', 'TOOLS', 'CALLS', 'ERRORS', 'RESTARTS'];
  const source = hub
    ? `As hub ${hub.pid} sees them.`
    : 'No running hub has them, so they were started for this check.';
  return {
    json: { config: path, providers },
    text: rows.length > 0 ? `${formatTable(header, rows)}\n${paint('dim', source)}` : '',
    warnings: [
      ...(isMissing ? [`${path} does not exist`] : []),
      ...errors,
      ...warnings,
      ...providers.flatMap(troubleOf),
    ],
  };
}

/** An invalid entry is told with the config's errors. */
export function troubleOf({ name, state, reason, problems = [], stderr = [] }: ServerReport): string[] {
  const isDown = !['active', 'disabled', 'skipped', 'invalid'].includes(state);
  const failure = [`${name} (${state}): ${reason ?? 'it has not answered yet'}`, ...stderr].join('\n    ');
  return [...(isDown ? [failure] : []), ...problems.map((problem) => `${name}: ${problem}`)];
}
