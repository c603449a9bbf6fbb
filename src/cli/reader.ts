import { defaultReader } from '../query/reader-name.ts';
import type { CommonFlags } from './flags/common.ts';

export function readerOf({ reader, adapter }: CommonFlags & { reader?: string }): string {
  return reader ?? defaultReader({ adapter, client: 'cli' });
}
