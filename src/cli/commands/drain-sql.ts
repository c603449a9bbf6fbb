import { UserError } from '../../support/errors.ts';
import type { DrainFlags } from './drain.ts';

export async function run(_flags: DrainFlags): Promise<void> {
  throw new UserError('this build does not support that flag.');
}
