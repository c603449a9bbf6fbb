import { closeSync, openSync, readSync } from 'node:fs';
import { detectEncoding } from '../../support/text-file.ts';
import { MINUTE } from '../../support/time.ts';
import type { FoundLog } from './find-logs.ts';

export const RECENT_MS = 30 * MINUTE;
const MAX_BACKLOG_BYTES = 256 * 1024;
/** Without times in the log, only its last lines are taken to be as recent as the file. */
const UNDATED_LINES = 200;

/** Generous, since the digest judges the lines afterwards. */
const MAY_BE_ERROR =
  /err(or)?\b|exception|traceback|fatal|panic|crit|emerg|alert|severe|fail|\b5\d\d\b|"level":[56]0/i;
/** Near the start of a line, in a JSON log's time field, or where Rails opens a request. */
const TIME_POSITION = /^.{0,40}?|"(?:time|timestamp|@timestamp|ts|datetime)": ?"|^Started .* at /;
const ISO_TIME = new RegExp(
  `(?:${TIME_POSITION.source})(\\d{4}[-/]\\d\\d[-/]\\d\\d)[T ](\\d\\d:\\d\\d:\\d\\d)(?:[.,]\\d+)? ?(Z|[+-]\\d\\d:?\\d\\d)?`,
);
/** As PHP, Django and web servers write it: `21-Dec-2026 17:02:11`, `21/Dec/2026:17:02:11 +0000`. */
const NAMED_MONTH_TIME = /^.{0,40}?(\d\d[-/][A-Z][a-z]{2}[-/]\d{4})[: ](\d\d:\d\d:\d\d) ?([+-]\d{4})?/;
const EPOCH_TIME = /"(?:time|ts)": ?(\d{10})/;

/**
 * Where to start reading a log that was there before the instance: at its recent lines if they may hold an
 * error, and otherwise at its end. Nothing before `delivered` is read again.
 */
export function startOfBacklog(log: FoundLog, delivered = 0, now = Date.now()): number {
  if (now - log.modifiedAt > RECENT_MS) return log.size;
  const floor = delivered <= log.size ? delivered : 0;
  const { lines, bytesPerChar, isCut } = readTail(log, floor);
  if (isCut) lines.shift();

  const times = lines.map(timesOf);
  const first = times.some((readings) => readings.length > 0)
    ? times.findIndex((readings) => readings.some((time) => Math.abs(now - time) <= RECENT_MS))
    : Math.max(0, lines.length - UNDATED_LINES);
  const recent = first < 0 ? '' : lines.slice(first).join('\n');
  return MAY_BE_ERROR.test(recent) ? log.size - recent.length * bytesPerChar : log.size;
}

/** Decoded so that each character has a fixed width, which turns lengths back into offsets. */
function readTail({ path, size }: FoundLog, floor: number) {
  const start = Math.max(floor, size - MAX_BACKLOG_BYTES);
  const [head, tail] = [Buffer.alloc(2), Buffer.alloc(size - start)];
  const fd = openSync(path, 'r');
  try {
    readSync(fd, head, 0, head.length, 0);
    readSync(fd, tail, 0, tail.length, start);
  } finally {
    closeSync(fd);
  }
  const encoding = head.some(Boolean) && tail.length % 2 === 0 ? detectEncoding(head) : 'utf8';
  const isWide = encoding !== 'utf8';
  if (isWide && encoding !== 'utf16le') tail.swap16();
  const lines = tail.toString(isWide ? 'utf16le' : 'latin1').split('\n');
  return { lines, bytesPerChar: isWide ? 2 : 1, isCut: start > floor };
}

/** The moments that a line's time can mean. One without a zone may be local, or UTC as in a container. */
function timesOf(line: string): number[] {
  const start = line.slice(0, 500);
  const seconds = start.match(EPOCH_TIME)?.[1];
  if (seconds) return [Number(seconds) * 1_000];
  const [, date, time, zone] = start.match(ISO_TIME) ?? start.match(NAMED_MONTH_TIME) ?? [];
  if (!date) return [];
  return (zone ? [zone] : ['', 'Z']).map((each) => Date.parse(`${date.replaceAll('/', '-')} ${time}${each}`));
}
