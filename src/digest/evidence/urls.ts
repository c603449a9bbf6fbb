import { pattern } from '../../support/pattern.ts';
import type { ParsedLine } from '../parse/line.ts';
import type { Summary } from '../types.ts';

const MAX_URLS = 16;

const HOST = pattern`
  (?:[\w-]{1,63}\.){0,3}localhost|127(?:\.\d{1,3}){3}|0\.0\.0\.0|\[::1?\]|(?:192\.168|10\.\d{1,3}|172\.(?:1[6-9]|2\d|3[01]))(?:\.\d{1,3}){2}`;
const LOCAL_URL = new RegExp(
  pattern`https?://${HOST}(?![\w.-]*\w)(?::\d{2,5})?(?:/[^\s"'<>()[\],]{0,200})?`,
  'g',
);
const MAY_ANNOUNCE = /:\/\/[\w.-]*(?:localhost|1\d\d?\.|0\.0|\[)|[Ll]isten| port|[Ss]erver |[Ss]erving/;
const ANNOUNCES =
  /\b(?:listen|running|serving|served|server|started|starting|ready|available|local|loopback|network|open|visit|live|url|app|address|preview|(?:at|on)\W*$)/i;
/** Said once for each start, unlike an address in a health check. */
export const STARTS_SERVING = /\b(?:listening|running|serving|started|ready) (?:on|at)\b/i;
/** The addresses of others: requests, proxy targets, databases and debuggers. */
const MENTIONS =
  /\b(?:GET|POST|PUT|PATCH|DELETE|HEAD)\b|\b(?:proxy(?:ing)?|connect(?:ing|ed|ion)?|fetch(?:ing)?|request|refer+er|origin|waiting|debugger|inspector|in use|failed|redis|postgres\w*|mysql|mongo\w*|database|grpc|smtp)\b|\w_URL\b|^at /i;
const PORT_ONLY = pattern`
  \b(?:[Ll]istening|[Rr]unning|[Ss]tart(?:ed)?|[Ss]erving|[Rr]eady)\b.{0,30}?
  (?:\b[Pp]ort(?:\(s\))?[:=]? ?|(?:on|at) (?:tcp://)?(?:${HOST}|\*)?:|on (?=\d{4,5}\.*$))(?<port>\d{2,5})\b`;

/** The local addresses that a line gives as the program's own. */
export function announcedUrls(text: string): string[] {
  if (!MAY_ANNOUNCE.test(text)) return [];
  const words = text.replace(LOCAL_URL, '');
  if (MENTIONS.test(words)) return [];
  const urls = text.match(LOCAL_URL);
  if (urls) return ANNOUNCES.test(words) || !/[a-z]{3}/i.test(words) ? urls.map(toReachable) : [];
  const port = Number(PORT_ONLY.exec(text)?.groups?.port);
  return port > 0 && port < 65_536 ? [`http://localhost:${port}`] : [];
}

function toReachable(url: string): string {
  return url.replace(/[.:;!]+$/, '').replace(/\/\/(?:0\.0\.0\.0|\[::\])/, '//localhost');
}

/** In order of first announcement, each with the time of its latest. */
export function withUrls(
  known: Summary['urls'],
  urls: string[],
  { label, line }: ParsedLine,
): Summary['urls'] {
  const entries = new Map(known.map((entry) => [entry.url, entry]));
  for (const url of urls)
    if (entries.size < MAX_URLS || entries.has(url)) entries.set(url, { url, label, time: line.time });
  return [...entries.values()];
}
