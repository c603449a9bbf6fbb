import { stripVTControlCharacters } from 'node:util';
import { type Node, parseTree } from 'jsonc-parser';
import { HttpError, parseJsonBody } from '../../support/http.ts';
import type { Level } from '../../support/run.ts';
import { isRecord } from '../../support/values.ts';

const SHAPE = 'Send one JSON object: {"appid": "…", "message": "…", "data": …, "level": "info"}';
const FIELDS = ['appid', 'message', 'data', 'level'];

/** What logging libraries call the levels. Any other word is `info`: senders seldom look at a refusal. */
const LEVEL_WORDS: [RegExp, Level][] = [
  [/^(err|fatal|crit|severe|panic|alert|emerg|exception)/i, 'error'],
  [/^warn/i, 'warning'],
  [/^(debug|trace|verbose|fine)/i, 'debug'],
];

export interface PostedLine {
  appid: string;
  /** `[level] message {data}`, without a closing newline. */
  line: string;
}

/** Reads the body of a POST to a debug session's endpoint. */
export function parsePostedLine(text: string): PostedLine {
  const body = parseJsonBody(text);
  if (!isRecord(body)) throw new HttpError(400, `The body is not an object. ${SHAPE}`);
  const { appid, message, level } = body;
  if (typeof appid !== 'string') throw new HttpError(400, `"appid" is missing, or is not text. ${SHAPE}`);
  if (body.message === undefined && body.data === undefined) {
    throw new HttpError(400, `There is neither "message" nor "data". ${SHAPE}`);
  }

  const fields = fieldsAsJson(text);
  const others = [...fields].filter(([name]) => !FIELDS.includes(name));
  const parts = [
    `[${LEVEL_WORDS.find(([word]) => typeof level === 'string' && word.test(level))?.[1] ?? 'info'}]`,
    typeof message === 'string' ? asPlainText(message) : fields.get('message'),
    fields.get('data'),
    others.length > 0 && `{${others.map(([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`,
  ];
  return { appid, line: parts.filter(Boolean).join(' ') };
}

/** Further lines are indented and control characters go, so a message cannot forge or erase another. */
function asPlainText(message: string): string {
  return stripVTControlCharacters(message)
    .trimEnd()
    .split(/\r\n?|\n/)
    .map((line) => line.replace(/(?!\t)\p{Cc}/gu, '\uFFFD'))
    .join('\n  ');
}

/** Each field on one line, with its numbers as they were sent: JSON.parse would round a 64-bit id. */
function fieldsAsJson(text: string): Map<string, string> {
  const compact = ({ type, children = [], value, offset, length }: Node): string => {
    if (type === 'object') return `{${children.map(compact).join(',')}}`;
    if (type === 'array') return `[${children.map(compact).join(',')}]`;
    if (type === 'property') return children.map(compact).join(':');
    return type === 'string' ? JSON.stringify(value) : text.slice(offset, offset + length);
  };
  try {
    const properties = parseTree(text)?.children ?? [];
    return new Map(
      properties.flatMap(({ children: [name, value] = [] }) =>
        name && value ? [[name.value, compact(value)]] : [],
      ),
    );
  } catch {
    throw new HttpError(400, 'The body is nested too deeply. Send a part of the data.');
  }
}
