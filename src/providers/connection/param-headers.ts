import { literalAt } from '../../mcp/exact-json.ts';
import { isRecord } from '../../support/values.ts';

/** Under the 2026 protocol, an argument marked `x-mcp-header` also travels as an HTTP header. */
export function paramHeaders(schema: unknown, value: unknown): Record<string, string> {
  if (!isRecord(schema) || value === undefined || value === null) return {};
  const name = schema['x-mcp-header'];
  if (typeof name === 'string') return { [`Mcp-Param-${name}`]: encode(String(value)) };
  if (!isRecord(schema.properties) || !isRecord(value)) return {};
  return Object.assign(
    {},
    ...Object.entries(schema.properties).map(([key, part]) => paramHeaders(part, exactly(value, key))),
  );
}

/** The header must agree with the body, in which a 64-bit id is not rounded. */
function exactly(values: Record<string, unknown>, key: string): unknown {
  return Number.isSafeInteger(values[key]) ? values[key] : (literalAt(values, key) ?? values[key]);
}

function encode(text: string): string {
  const isPlain = /^[!-~]([ -~]*[!-~])?$/.test(text) && !text.startsWith('=?base64?');
  return isPlain ? text : `=?base64?${Buffer.from(text).toString('base64')}?=`;
}
