import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { type Answer, failure, fitAnswer, RESULT_BYTES, toResult } from '../mcp/answer.ts';
import type { Project } from '../query/project.ts';
import { failingTags } from '../query/status.ts';
import { shorten } from '../support/format.ts';
import type { Mask } from '../support/mask.ts';
import { isRecord } from '../support/values.ts';
import type { CallContext } from './context.ts';
import { type RunningInstance, requireInstance } from './context.ts';
import { getBuildErrors } from './get-build-errors.ts';
import { logsFeature } from './logs/feature.ts';
import { EMPTY_META_KEY, type ProjectRequest, type ProjectService } from './service.ts';
import { signatureOf } from './signature.ts';
import type { Tool, ToolAnswer } from './tool.ts';

/** Room for the warning that a shared store did not answer. */
const WARNING_BYTES = 300;

/** Runs a project's definitions in this process: in its instance, or on its store alone. */
export function localService(project: Project, instance?: RunningInstance): ProjectService {
  const signature = signatureOf(project);
  const contextOf = ({ caller, signal, progress }: ProjectRequest): CallContext => ({
    project,
    instance,
    reader: caller.reader,
    budget:
      (caller.budget ?? RESULT_BYTES) -
      Buffer.byteLength(signature) -
      1 -
      (project.shared ? WARNING_BYTES : 0),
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
    async callTool(tool, args, request) {
      const context = contextOf(request);
      let answer: ToolAnswer;
      try {
        if (tool.live) requireInstance(context);
        answer = await tool.run(args, context);
      } catch (error) {
        request.signal.throwIfAborted();
        answer = failure(error);
      }
      const safe = answer.verbatim ? answer : fitAnswer(maskAnswer(answer, project.mask), context.budget);
      const warning = sourceWarning(project, tool);
      const result = toResult({ ...safe, text: [safe.text, warning, signature].filter(Boolean).join('\n') });
      return answer.empty && !project.shared?.warning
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

/** For the tools that read runs. A drain has the warning in its header already. */
function sourceWarning({ shared }: Project, tool: Tool): string | undefined {
  const isDue = shared?.warning && logsFeature.tools.includes(tool) && tool !== getBuildErrors;
  return isDue ? shorten(`warning: ${shared.warning}`, WARNING_BYTES - 1) : undefined;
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
