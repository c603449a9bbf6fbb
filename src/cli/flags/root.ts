import { Command } from 'commander';
import { addCaptureFlags, type CaptureFlags } from './capture.ts';
import { addCommonFlags } from './common.ts';

export function createRoot(): Command {
  const root = new Command('devtap')
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'devtap:')) })
    .showHelpAfterError('Add --help to see the usage.');
  addCaptureFlags(root);
  return root;
}

/** The flags of `devtap [flags] -- …`, or undefined when the words before `--` are anything else. */
export function captureFlagsIn(words: string[]): CaptureFlags | undefined {
  const root = createRoot();
  addCommonFlags(root);
  const { operands, unknown } = root.parseOptions(words);
  return operands.length + unknown.length === 0 ? root.opts() : undefined;
}
