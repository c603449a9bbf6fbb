import { countFitting } from '../../mcp/answer.ts';
import { describeEvent } from '../../query/events/filter.ts';
import { EventHistory } from '../../query/events/history.ts';
import type { Feature, ResourceDefinition } from '../feature.ts';
import { eventsEmit } from './events-emit.ts';
import { eventsList } from './events-list.ts';

const RECENT_EVENTS = 50;

const recentEvents: ResourceDefinition = {
  uri: 'events://recent',
  description: `The last ${RECENT_EVENTS} events.`,
  mimeType: 'text/plain',
  async read({ project, budget }) {
    const events = await EventHistory.of(project).read();
    const lines = events.slice(-RECENT_EVENTS).map((event) => describeEvent(event));
    const fitting = Math.max(1, countFitting(lines.toReversed(), budget));
    return { text: lines.slice(-fitting).join('\n') || 'No events.' };
  },
};

export const eventsFeature: Feature = { tools: [eventsList, eventsEmit], resources: [recentEvents] };
