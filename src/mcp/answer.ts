import type { CallToolResult, ImageContent } from '@modelcontextprotocol/server';
import { errorMessage, UserError } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { stringifyExact } from './exact-json.ts';

/** The default size of a result. VS Code moves anything over 8,192 bytes into a file. */
export const RESULT_BYTES = 7_900;

/** What one of devtap's own tools has to say. */
export interface Answer {
  /** Becomes the first text block, alone. */
  json?: unknown;
  /** The whole answer, or remarks on `json` or `image`. */
  text?: string;
  image?: Pick<ImageContent, 'data' | 'mimeType'>;
  isError?: boolean;
}

export function toResult({ json, text, image, isError }: Answer): CallToolResult {
  const content: CallToolResult['content'] = [];
  if (json !== undefined) content.push({ type: 'text', text: stringifyExact(json) });
  if (image) content.push({ type: 'image', ...image });
  if (text) content.push({ type: 'text', text });
  return { content, ...(isError && { isError }) };
}

/** A failure is a result, so that the model gets to read it. */
export function failure(error: unknown): Answer {
  if (error instanceof UserError) return { text: error.message, isError: true };
  if (!(error instanceof Error && error.name === 'AbortError'))
    log.error(errorMessage(error), { err: error });
  return {
    text: `devtap failed: ${errorMessage(error)}. Try again; if it persists, run: devtap doctor`,
    isError: true,
  };
}

export function textOf({ content }: CallToolResult): string {
  return content.flatMap((block) => (block.type === 'text' ? [block.text] : [])).join('\n');
}

/** How many of the first items fit, with one byte between each two. */
export function countFitting(items: readonly string[], maxBytes: number): number {
  let used = 0;
  const firstOver = items.findIndex((item) => {
    used += Buffer.byteLength(item) + 1;
    return used > maxBytes;
  });
  return firstOver < 0 ? items.length : firstOver;
}

/** The same for the rows of a JSON list. The first always counts, or paging would never get past it. */
export function countFittingRows(rows: readonly unknown[], maxBytes: number): number {
  const texts = rows.map((row) => JSON.stringify(row));
  return Math.max(1, countFitting(texts, maxBytes));
}

/** The last resort for an answer that its tool did not keep within the budget. JSON stays JSON. */
export function fitAnswer(answer: Answer, maxBytes: number): Answer {
  const { json, text = '' } = answer;
  const advice = 'Narrow the call with a filter or a limit to see the rest.';
  const room = maxBytes - advice.length - 40;
  if (Array.isArray(json)) {
    const count = countFittingRows(json, room - Buffer.byteLength(text));
    if (count >= json.length) return answer;
    return {
      ...answer,
      json: json.slice(0, count),
      text: `${json.length - count} more did not fit. ${advice}\n${text}`.trim(),
    };
  }
  if (Buffer.byteLength(text) <= maxBytes) return answer;
  const kept = Buffer.from(text)
    .toString('utf8', 0, room)
    .replace(/\uFFFD$/, '');
  return { ...answer, text: `${kept}\n… ${text.length - kept.length} characters cut. ${advice}` };
}
