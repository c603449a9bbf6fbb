import * as z from 'zod';
import { regexSource } from '../regex-source.ts';

const patternWithSeverity = z.strictObject({
  regex: regexSource,
  severity: z.enum(['error', 'warning', 'info']).default('info'),
});

export const eventsConfig = {
  logPatterns: z
    .record(z.string(), z.union([regexSource, patternWithSeverity]))
    .default({})
    .describe('Regexes by name. Output that matches one, in any letter case, makes a log.pattern event.'),
};
