import type { Feature } from '../definitions.ts';

export const eventsFeature: Feature = { tools: [] };
