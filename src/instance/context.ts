import type { CallContext } from '../tools/context.ts';
import type { Instance } from './instance.ts';

/** The context of a tool that uses the instance if there is one. */
export type InstanceContext = CallContext<Instance>;

export type LiveContext = InstanceContext & { instance: Instance };
