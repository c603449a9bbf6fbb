import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Client, ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/client';
import { stringifyExact } from '../../mcp/exact-json.ts';
import { callerOf } from '../../mcp/http/endpoint.ts';
import { readJsonBody, whenAbandoned } from '../../mcp/http/web.ts';
import type { Offer } from '../../mcp/mount.ts';
import { withOwnClient } from '../../mcp/own-client.ts';
import { ANY_RESULT } from '../../providers/relay.ts';
import { HttpError, requireMethod } from '../../support/http.ts';
import { DAY } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';

/** `POST /tools/<name>`: the body is the tool's arguments, and the answer is its MCP result. */
export async function answerToolCall(
  offer: Offer,
  name: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  requireMethod(request, 'POST');
  const args = await readJsonBody(request, '{}');
  if (!isRecord(args)) throw new HttpError(400, "The body must be a JSON object: the tool's arguments.");

  // Tools and providers have time limits of their own, and a caller that tires of waiting hangs up.
  const options = { signal: whenAbandoned(response), timeout: DAY };
  const result = await withOwnClient(
    offer,
    'http',
    (client) =>
      client
        .request({ method: 'tools/call', params: { name, arguments: args } }, ANY_RESULT, options)
        .catch(async (error) => {
          if (!(error instanceof ProtocolError)) throw error;
          throw new HttpError(await statusFor(error, name, client), error.message);
        }),
    callerOf(request, response),
  );
  response.writeHead(result.isError ? 422 : 200, {
    'content-type': 'application/json',
    'x-content-type-options': 'nosniff',
  });
  response.end(stringifyExact(result));
}

/** MCP has one code for an unknown tool and for bad arguments. */
async function statusFor({ code }: ProtocolError, name: string, client: Client): Promise<number> {
  if (code !== ProtocolErrorCode.InvalidParams) return 502;
  const { tools } = await client.listTools();
  return tools.some((tool) => tool.name === name) ? 400 : 404;
}
