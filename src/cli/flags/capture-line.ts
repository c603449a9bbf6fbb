import type { CaptureFlags } from './capture.ts';
import { addCommonFlags } from './common.ts';
import { createRoot } from './root.ts';

/** Reads `[flags] -- COMMAND…` or `exec [flags] COMMAND…`. Undefined when the words are anything else. */
export function parseCaptureLine(args: string[]): { flags: CaptureFlags; command: string[] } | undefined {
  const root = createRoot().passThroughOptions();
  addCommonFlags(root);
  if (args[0] === 'exec') {
    const { operands, unknown } = root.parseOptions(args.slice(1));
    return operands.length > 0 && unknown.length === 0
      ? { flags: root.opts(), command: operands }
      : undefined;
  }
  const separator = args.indexOf('--');
  const { operands, unknown } = root.parseOptions(args.slice(0, separator));
  if (operands.length + unknown.length > 0) return undefined;
  return { flags: root.opts(), command: args.slice(separator + 1) };
}
