import { drain } from '../query/drain/compose.ts';
import { DEFAULT_DRAIN_CHARS } from '../query/drain/deliver.ts';
import { describeDoubt } from '../query/drain/describe.ts';
import { HOW_TO_CAPTURE } from '../query/select.ts';
import { type ProjectView, type RunView, viewProject } from '../query/views.ts';
import type { CallContext } from './context.ts';
import type { ResourceDefinition } from './feature.ts';
import { toolCalls } from './get-build-errors.ts';
import { LinePage } from './logs/line-page.ts';

const RECENT_LINES = 100;

export const recentLogs: ResourceDefinition = {
  uri: 'logs://recent',
  description: `The last ${RECENT_LINES} lines of the current runs, in time order.`,
  mimeType: 'text/plain',
  async read({ project, budget }) {
    const { runs } = await viewProject(project);
    const lines = runs
      .flatMap(({ run, summary }) => summary.tail.slice(-RECENT_LINES).map((line) => ({ ...line, run })))
      .sort((a, b) => a.time - b.time)
      .slice(-RECENT_LINES);
    return {
      text: LinePage.ofNewest(project, budget, lines).lines.join('\n') || `No output. ${HOW_TO_CAPTURE}`,
    };
  },
};

export const currentErrors: ResourceDefinition = {
  uri: 'logs://errors',
  description: 'What is broken now. Reading it marks nothing as read.',
  mimeType: 'text/plain',
  async read(context) {
    const view = await viewProject(context.project);
    return { text: describeFailures(view.runs, context) || describeNoFailure(view, context) };
  },
};

/** It is an all-clear only if every edit has been seen. */
export function describeNoFailure(view: ProjectView, context: CallContext): string {
  const doubt = describeDoubt({ ...view, loaded: [] }, toolCalls(context), Date.now());
  return doubt ? `No errors so far. ${doubt}` : 'Nothing is failing.';
}

/** The runs with open errors as a drain shows them, without moving any cursor. Empty when there are none. */
export function describeFailures(runs: RunView[], context: CallContext): string {
  const room = { chars: DEFAULT_DRAIN_CHARS, bytes: context.budget, lines: Infinity };
  const broken = runs.filter(({ failing, unchecked }) => failing || unchecked);
  const opening = context.project.warnings().map((warning) => `warning: ${warning}`);
  return drain(broken, { room, replay: true, now: Date.now(), calls: toolCalls(context), opening }).text;
}
