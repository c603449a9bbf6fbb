import { eventsFeature } from '../tools/events/feature.ts';
import type { Feature } from '../tools/feature.ts';
import { logsFeature } from '../tools/logs/feature.ts';
import { browserFeature } from './browser/feature.ts';
import { debugFeature } from './debug/feature.ts';
import { processesFeature } from './processes/feature.ts';

const FEATURES: Feature[] = [logsFeature, processesFeature, eventsFeature, debugFeature, browserFeature];

export const TOOLS = FEATURES.flatMap((feature) => feature.tools);
export const RESOURCES = FEATURES.flatMap((feature) => feature.resources ?? []);
export const PROMPTS = FEATURES.flatMap((feature) => feature.prompts ?? []);
