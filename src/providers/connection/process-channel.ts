import { delimiter, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { JSONRPCMessage } from '@modelcontextprotocol/server';
import { environmentFor } from '../../config/providers/environment.ts';
import type { StdioConfig } from '../../config/providers/spec.ts';
import { LineTransport, parseMessage } from '../../mcp/line-transport.ts';
import { errorMessage } from '../../support/errors.ts';
import { formatBytes } from '../../support/format.ts';
import { within } from '../../support/time.ts';
import { Fault, type ProviderChannel } from './channel.ts';
import { describeExit, type ProcessOptions, startChild } from './child.ts';
import { installedRepository, programFolders } from './repository.ts';

/** A process's exit and the end of its output come in either order, this close together. */
const SETTLE_MS = 200;
/** An answer's id is its first or last member, or stands next to `jsonrpc` there. */
const ANSWER_ID =
  /^\{(?:\s*"jsonrpc":\s*"2.0",)?\s*"id":\s*(\d+)|"id":\s*(\d+)(?:,\s*"jsonrpc":\s*"2.0")?\s*\}\s*$/;

export async function openProcess(config: StdioConfig, options: ProcessOptions): Promise<ProviderChannel> {
  const { maxMessageBytes: maxBytes, onOutput } = options;
  const env = environmentFor(config.env, options.envPass);
  const root = config.repository ? await installedRepository(config, config.repository, env, options) : '';
  if (root) env.PATH = [...programFolders(root), env.PATH].join(delimiter);
  const child = await startChild([config.command, ...config.args], { cwd: resolve(root, config.cwd), env });
  child.stderr.setEncoding('utf8').on('data', onOutput);

  const transport: LineTransport = new LineTransport(child.stdout, child.stdin, {
    maxBytes,
    onUnreadable(text, bytes) {
      const answer = bytes <= maxBytes && answerAfterBanner(text);
      if (answer) return transport.onmessage?.(answer);
      const isAnswer = text.startsWith('{') && text.includes('"jsonrpc"') && !text.includes('"method"');
      const [, first, last] = (isAnswer && text.match(ANSWER_ID)) || [];
      if (!first && !last) return onOutput(`${text}\n`);
      const reason =
        bytes > maxBytes
          ? `its answer of ${formatBytes(bytes)} is over the limit of ${formatBytes(maxBytes)} (maxMessageBytes)`
          : 'its answer is not valid JSON-RPC';
      channel.onUnreadable?.(Number(first ?? last), new Fault(reason));
    },
  });
  const hungUp = new Promise<void>((done) => {
    transport.onclose = done;
  });
  const ended = Promise.race([hungUp, child.exited.then(() => delay(SETTLE_MS))]).then(async () => {
    const exit = await within(SETTLE_MS, child.exited);
    return new Fault(`it ${exit ? describeExit(exit) : 'closed its stdin or stdout'}`);
  });
  const channel: ProviderChannel = {
    transport,
    pid: child.pid,
    ended,
    explain: async (error) => (await within(3 * SETTLE_MS, ended)) ?? new Fault(errorMessage(error)),
    async close() {
      child.stdin.end();
      await within(SETTLE_MS, child.exited);
      await child.end();
    },
  };
  return channel;
}

/** Text printed without a line break ends up in front of the next message. */
function answerAfterBanner(line: string): JSONRPCMessage | undefined {
  try {
    const message = parseMessage(line.slice(line.indexOf('{"')));
    return 'method' in message ? undefined : message;
  } catch {
    return undefined;
  }
}
