import { shorten } from '../../support/format.ts';
import { holderOf } from '../../system/port-holder.ts';
import { portOf } from '../../system/ports.ts';
import { type Observation, urlsOf } from './observation.ts';

const IN_USE =
  /EADDRINUSE|address (is )?already in use|port (\d+ )?(is|was) already (in use|allocated)|only one usage of each socket address/i;
/** The server goes on with another port. */
const RECOVERS = /trying|instead/i;
const PORT = /(?:\bport\b[\s:=]*|(?:localhost|\d\.\d+|::|\]|tcp ):|', )(\d{2,5})\b/i;
const LINES_SEARCHED = 60;
const MAX_LINE_CHARS = 500;

/** Whether a run's last lines say that its port is taken, and which port that is when they tell. */
export function findPortConflict(seen: Observation): { port?: number } | undefined {
  const lines =
    seen.summary?.tail.slice(-LINES_SEARCHED).map(({ text }) => text.slice(0, MAX_LINE_CHARS)) ?? [];
  const complaints = lines.filter((line) => IN_USE.test(line) && !RECOVERS.test(line));
  if (complaints.length === 0) return undefined;
  const named = complaints.map((line) => line.match(PORT)?.[1]).find(Boolean);
  return { port: named ? Number(named) : urlsOf(seen).map(portOf)[0] };
}

export async function describePortConflict(port: number | undefined): Promise<string> {
  const holder = port === undefined ? undefined : await holderOf(port);
  const command = holder?.command ? ` (${shorten(holder.command, 100)})` : '';
  const subject = port === undefined ? 'Its port' : `Port ${port}`;
  const by = holder ? ` by pid ${holder.pid}${command}` : '';
  return `${subject} is already in use${by}. Stop what holds it, or choose another port.`;
}
