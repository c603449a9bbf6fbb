import * as z from 'zod';
import { oneOrSeveral } from '../mcp/arguments.ts';
import { LEVELS } from '../query/lines.ts';
import { MAX_WAIT_MS } from './tool.ts';

// Arguments that several tools share.

export const tagArgument = z.string().optional().describe('Only this tag (a command line or process name).');

export const readerArgument = z.string().optional().describe('A name for a cursor of your own.');

export const levelArgument = oneOrSeveral(LEVELS).optional().describe('This level and graver.');

export const sinceArgument = z.string().optional().describe('A duration (30s, 5m) or ISO time.');

export function limitArgument(usual: number, most: number) {
  return z.int().min(1).max(most).default(usual).describe(`Default ${usual}, max ${most}.`);
}

export function timeoutArgument(usual: number) {
  return z
    .int()
    .min(0)
    .max(MAX_WAIT_MS)
    .default(usual)
    .describe(`Longest wait. Default ${usual}, max ${MAX_WAIT_MS}.`);
}
