import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { type Answer, failure, fitAnswer, RESULT_BYTES, textOf, toResult } from '../mcp/answer.ts';
import type { Project } from '../query/project.ts';
import { beginDelivery } from '../query/reader.ts';
import { failingTags } from '../query/status.ts';
import { shorten } from '../support/format.ts';
import type { Mask } from '../support/mask.ts';
import { isRecord } from '../support/values.ts';
import { recordCall } from './call-log.ts';
import type { CallContext } from './context.ts';
import { type RunningInstance, requireInstance } from './context.ts';
import { getBuildErrors } from './get-build-errors.ts';
import { logsFeature } from './logs/feature.ts';
import { type Caller, EMPTY_META_KEY, type ProjectRequest, type ProjectService } from './service.ts';
import type { ToolAnswer } from './tool.ts';

/** Room for the warning that a database did not answer, which only reading can find out. */
const WARNING_BYTES = 310;

/** Runs a project's definitions in this process: in its instance, or on its store alone. */
export function localService(project: Project, instance?: RunningInstance): ProjectService {
  const signatureFor = ({ isUnsigned }: Caller) =>
    isUnsigned ? '' : `(project: ${shorten(project.identity.name, 60)})`;
  const contextOf = ({ caller, signal, progress }: ProjectRequest, reserved = 0): CallContext => ({
    project,
    instance,
    reader: caller.reader,
    hub: caller.hub,
    signature: signatureFor(caller),
    budget: (caller.budget ?? RESULT_BYTES) - Buffer.byteLength(signatureFor(caller)) - 1 - reserved,
    signal,
    progress: (message) => progress?.(project.mask(message)),
    describeCall(tool, args = {}) {
      const given = Object.entries({ ...args, instance_id: caller.instanceId }).filter(
        ([, value]) => value !== undefined,
      );
      const words = given.map(
        ([name, value]) => `${name}=${/^[\w.-]+$/.test(`${value}`) ? value : JSON.stringify(value)}`,
      );
      return [`${caller.toolPrefix ?? ''}${tool}`, ...words].join(' ');
    },
  });

  return {
    async callTool(tool, args, given) {
      const { request } = withDelivery(project, args, given);
      const startedAt = Date.now();
      const warningsOf = () =>
        logsFeature.tools.includes(tool) ? project.warnings().map((warning) => `warning: ${warning}`) : [];
      const reserved =
        tool === getBuildErrors
          ? 0
          : Buffer.byteLength(warningsOf().join('\n')) + (project.usesDatabase ? WARNING_BYTES : 0);
      const context = contextOf(request, reserved);
      let answer: ToolAnswer;
      try {
        if (tool.live) requireInstance(context);
        answer = await tool.run(args, context);
      } catch (error) {
        request.signal.throwIfAborted();
        answer = failure(error);
      }
      const safe = answer.verbatim ? answer : fitAnswer(maskAnswer(answer, project.mask), context.budget);
      const warnings = answer.hasWarnings ? [] : warningsOf();
      const result = toResult({
        ...safe,
        text: [safe.text, ...warnings, context.signature].filter(Boolean).join('\n'),
      });
      recordCall(project, {
        reader: readerOf(args, request),
        tool: tool.name,
        args,
        answer: textOf(result),
        isError: answer.isError,
        startedAt,
      });
      return answer.empty && warnings.length === 0
        ? { ...result, _meta: { [EMPTY_META_KEY]: true } }
        : result;
    },

    async readResource({ uri, mimeType, read }, request) {
      const { json, text = '' } = maskAnswer(await read(contextOf(request)), project.mask);
      return { contents: [{ uri, mimeType, text: json === undefined ? text : JSON.stringify(json) }] };
    },

    async getPrompt(prompt, args, request) {
      const missing = prompt.arguments.find(({ name, required }) => required && !args[name]);
      if (missing) {
        throw new ProtocolError(
          ProtocolErrorCode.InvalidParams,
          `Give "${missing.name}": ${missing.description}`,
        );
      }
      const text = project.mask(await prompt.write(args, contextOf(request)));
      return {
        description: prompt.description,
        messages: [{ role: 'user', content: { type: 'text', text } }],
      };
    },

    async overview() {
      return {
        failingTags: await failingTags(project),
        memoryBytes: instance && process.memoryUsage.rss(),
        gauges: instance?.gauges() ?? [],
      };
    },
  };
}

const readerOf = ({ reader }: Record<string, unknown>, { caller }: ProjectRequest) =>
  typeof reader === 'string' && reader ? reader : caller.reader;

/**
 * Ties the reader's cursor to the answer, if this process is the one to write it: the cursor moves back unless the
 * answer reaches the client, or once `giveUp` is called.
 */
export function withDelivery(project: Project, args: Record<string, unknown>, request: ProjectRequest) {
  const { caller, onSettled } = request;
  if (caller.hub || !onSettled) return { request, giveUp() {} };
  const { delivery, settle } = beginDelivery(project, readerOf(args, request));
  onSettled(settle);
  return { request: { ...request, caller: { ...caller, hub: delivery } }, giveUp: () => settle(false) };
}

function maskAnswer(answer: Answer, mask: Mask): Answer {
  return { ...answer, json: maskValue(answer.json, mask), text: answer.text && mask(answer.text) };
}

/** Value by value, so that masking cannot break the JSON. */
function maskValue(value: unknown, mask: Mask): unknown {
  if (typeof value === 'string') return mask(value);
  if (Array.isArray(value)) return value.map((item) => maskValue(item, mask));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, maskValue(item, mask)]));
}
