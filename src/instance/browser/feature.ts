import type { Feature } from '../definitions.ts';

export const browserFeature: Feature = { tools: [] };
