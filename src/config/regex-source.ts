import * as z from 'zod';
import { errorMessage } from '../support/errors.ts';

/** A string that must compile as a JavaScript regex. */
export const regexSource = z
  .string()
  .min(1)
  .superRefine((source, context) => {
    try {
      new RegExp(source);
    } catch (error) {
      context.addIssue({ code: 'custom', message: errorMessage(error) });
    }
  });
