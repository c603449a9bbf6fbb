import { fail } from './fail.ts';
import { createProgram } from './program.ts';

createProgram().parseAsync(process.argv.slice(2), { from: 'user' }).catch(fail);
