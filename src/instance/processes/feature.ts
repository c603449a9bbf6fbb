import type { Feature } from '../definitions.ts';

export const processesFeature: Feature = { tools: [] };
