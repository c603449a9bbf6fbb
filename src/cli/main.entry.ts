import { fail } from './fail.ts';
import { createProgram } from './program.ts';

const words = process.argv.slice(2);
createProgram(words)
  .then((program) => program.parseAsync(words, { from: 'user' }))
  .catch(fail);
