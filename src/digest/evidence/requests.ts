// Reads a server's log of requests, in whatever format has a method, a path and a status.
import { pattern } from '../../support/pattern.ts';

const METHOD = /GET|POST|PUT|PATCH|DELETE/;
const MAY_BE_REQUEST =
  /GET|P[OUA][ST]|DELETE|^\[[2-5]\d\d\]|Completed \d|Sent \d|"statusCode"|\] [2-5]\d\d [A-Z]/;
const REQUEST = pattern`\b(?<method>${METHOD})\b(?: +|"?,? ?"?(?:url|path|uri)"?[=:] ?)"?(?<target>/[^\s"',]{0,500})`;
const WITHOUT_METHOD = /^\[(?<status>[2-5]\d\d)\] (?<target>\/\S{0,500})/;
const STATUS_AFTER = /^"?(?: HTTP\/[\d.]+"?| [\d.]+")?[^\d"]{1,20}([2-5]\d\d)\b(?![.\d]* ?[mµn]?s\b)/;
const STATUS_BEFORE = /(?:^|[[|\s])([2-5]\d\d)(?:\]| +\|| +$)/;
/** Rails, Phoenix, Fastify and others give the status in a later line. */
const STATUS_NAMED =
  /(?:\bstatus(?:_?[Cc]ode)?"?[=:] ?"?|\bCompleted |\bSent |\] (?=\d{3} [A-Z]))([2-5]\d\d)\b/;
export const ACCESS_LOG = /^[\d.:]+ - \S+ \[/;
const DURATION = /\b(\d+(?:\.\d+)?) ?(m?s)\b/;

export interface RequestLine {
  /** The method, and the path with its query. */
  request?: string;
  status?: number;
  tookMs: number;
}

export function readRequest(text: string): RequestLine | undefined {
  if (!MAY_BE_REQUEST.test(text)) return undefined;
  const match = REQUEST.exec(text) ?? WITHOUT_METHOD.exec(text);
  const { method = 'GET', target, status: leading } = match?.groups ?? {};
  const rest = match ? text.slice(match.index + match[0].length) : text;
  const beside = match && (STATUS_AFTER.exec(rest) ?? STATUS_BEFORE.exec(text.slice(0, match.index)));
  const status = leading ?? (beside ?? STATUS_NAMED.exec(text))?.[1];
  if (!target && !status) return undefined;
  const [, amount = 0, unit] = DURATION.exec(rest) ?? [];
  return {
    request: target && `${method} ${target}`,
    status: status ? Number(status) : undefined,
    tookMs: Number(amount) * (unit === 's' ? 1_000 : 1),
  };
}

export const isSuccess = (status: number) => (status >= 200 && status < 300) || status === 304;

/** Requests that differ only in their query run the same code. */
export function triggerOf(request: string): string {
  const query = request.indexOf('?');
  return query < 0 ? request : request.slice(0, query);
}
