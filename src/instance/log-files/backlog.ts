import { closeSync, openSync, readSync } from 'node:fs';
import { detectEncoding } from '../../support/text-file.ts';
import { HOUR, MINUTE, SECOND } from '../../support/time.ts';
import type { FoundLog } from './find-logs.ts';

const RECENT_MS = 30 * MINUTE;
const MAX_BACKLOG_BYTES = 256 * 1024;
/** Without times in the log, only its last lines are taken to be as recent as the file. */
const UNDATED_LINES = 200;
const ZONE_STEP_MS = 15 * MINUTE;
const MAX_ZONE_MS = 14 * HOUR;
const WRITE_DELAY_MS = 3 * SECOND;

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

  const stamps = lines.map(stampOf);
  const last = stamps.findLast(Boolean);
  const offsets = last ? zoneOffsetsFor(last, log.modifiedAt) : [];
  const isRecent = (stamp: Stamp | undefined) =>
    stamp &&
    (stamp.hasZone ? [0] : offsets).some((offset) => Math.abs(now - stamp.time - offset) <= RECENT_MS);
  const first = last ? stamps.findIndex(isRecent) : Math.max(0, lines.length - UNDATED_LINES);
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

/** A line's time. One without a zone is read as UTC. */
interface Stamp {
  time: number;
  hasZone: boolean;
}

/**
 * What may have to be added to a time without a zone. An app can have a zone of its own, as Django has Chicago's,
 * and that shows in how its last line differs from the file's time. Otherwise it is local, or UTC as in a container.
 */
function zoneOffsetsFor(last: Stamp, modifiedAt: number): number[] {
  const gap = modifiedAt - last.time;
  const offset = Math.round(gap / ZONE_STEP_MS) * ZONE_STEP_MS;
  const isZone = Math.abs(offset) <= MAX_ZONE_MS && Math.abs(gap - offset) <= WRITE_DELAY_MS;
  return isZone && !last.hasZone ? [offset] : [0, new Date(modifiedAt).getTimezoneOffset() * MINUTE];
}

function stampOf(line: string): Stamp | undefined {
  const start = line.slice(0, 500);
  const seconds = start.match(EPOCH_TIME)?.[1];
  if (seconds) return { time: Number(seconds) * SECOND, hasZone: true };
  const [, date, time, zone] = start.match(ISO_TIME) ?? start.match(NAMED_MONTH_TIME) ?? [];
  if (!date) return undefined;
  return { time: Date.parse(`${date.replaceAll('/', '-')} ${time}${zone ?? 'Z'}`), hasZone: Boolean(zone) };
}
