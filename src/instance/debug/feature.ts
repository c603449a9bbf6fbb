import type { Feature } from '../definitions.ts';

export const debugFeature: Feature = { tools: [] };
