import { Discovery } from '../../hub/discovery.ts';
import type { LinkState } from '../../hub/instance-link.ts';
import { reportOn } from '../../hub/project-report.ts';
import type { ProjectRoute } from '../../hub/project-route.ts';
import { HOW_TO_CAPTURE } from '../../query/select.ts';
import { formatBytes, formatDuration, listSome, shorten } from '../../support/format.ts';
import { formatTable, paint, type Style } from '../../support/terminal.ts';
import type { Gauge } from '../../tools/context.ts';
import { ownProjectOf } from '../choose-project.ts';
import type { CommonFlags } from '../flags/common.ts';
import { readOptionsOf } from '../open-project.ts';
import { nearLimit } from './limits.ts';
import type { Section } from './section.ts';

const STYLES: Partial<Record<LinkState, Style>> = { active: 'green', idle: 'dim', dead: 'red' };

/** Looks at every project as a hub would, so it works with no hub running. */
export async function projectsSection(flags: CommonFlags): Promise<Section> {
  const discovery = new Discovery({
    ...readOptionsOf(flags),
    own: await ownProjectOf(flags),
    warn: () => {},
  });
  const instances = await Promise.all(discovery.routes.map(inspect)).finally(() => discovery.close());
  instances.sort((a, b) => Number(a.state === 'idle') - Number(b.state === 'idle'));

  const rows = instances.map(
    ({ name, state, pid, ping_ms, uptime_ms, memory_bytes, failing_tags, directory }) => [
      name,
      paint(STYLES[state] ?? 'yellow', state),
      pid === null ? '-' : String(pid),
      ping_ms === null ? '-' : `${ping_ms}ms`,
      uptime_ms === null ? '-' : formatDuration(uptime_ms),
      memory_bytes === null ? '-' : formatBytes(memory_bytes),
      failing_tags?.length
        ? paint(
            'red',
            listSome(
              failing_tags.map((tag) => shorten(tag, 30)),
              2,
            ),
          )
        : '-',
      directory,
    ],
  );
  const header = ['PROJECT', 'STATE', 'PID', 'PING', 'UPTIME', 'MEMORY', 'FAILING', 'FOLDER'];
  return {
    json: { instances, skipped: discovery.skipped },
    text:
      rows.length > 0
        ? `${formatTable(header, rows)}\n\n${instances.flatMap(gaugeLine).join('\n')}`.trimEnd()
        : `No projects yet. ${HOW_TO_CAPTURE}`,
    warnings: [
      ...discovery.skipped.map(({ file, reason }) => `skipped ${file}: ${reason}`),
      ...instances.flatMap(({ name, gauges }) => nearLimit(`the instance of ${name}`, gauges)),
      ...instances.flatMap(({ name, reason }) =>
        reason ? `the instance of ${name} is not answering: ${reason}` : [],
      ),
    ],
  };
}

/** An instance's queue depths and counts of what it dropped, less those at zero. */
function gaugeLine({ name, gauges }: { name: string; gauges: Gauge[] }): string[] {
  const shown = gauges
    .filter(({ value }) => value > 0)
    .map(({ name, value, limit }) => `${name} ${value}${limit ? `/${limit}` : ''}`);
  return shown.length > 0 ? [paint('dim', `${name}: ${shown.join(', ')}`)] : [];
}

async function inspect(route: ProjectRoute) {
  const { link } = route;
  const { report, overview } = await reportOn(route);
  const answers = link.state === 'active' && (await link.stillAnswers());
  return {
    ...report,
    ping_ms: answers ? Number(link.pingMs?.toFixed(1)) : null,
    uptime_ms: link.target ? Date.now() - Date.parse(link.target.started_at) || 0 : null,
    memory_bytes: overview?.memoryBytes ?? null,
    gauges: overview?.gauges ?? [],
  };
}
