#!/usr/bin/env node
import { errorMessage, UserError } from '../support/errors.ts';
import { runProgram } from './program.ts';

runProgram(process.argv.slice(2)).catch((error) => {
  const detail = error instanceof UserError || !(error instanceof Error) ? errorMessage(error) : error.stack;
  // A command that failed halfway may have left handles open.
  process.stderr.write(`devtap: ${detail}\n`, () =>
    process.exit(error instanceof UserError ? error.exitCode : 1),
  );
});
