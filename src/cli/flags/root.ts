import { Command } from 'commander';
import { addCaptureFlags } from './capture.ts';

export function createRoot(): Command {
  const root = new Command('devtap')
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'devtap:')) })
    .showHelpAfterError('Add --help to see the usage.');
  addCaptureFlags(root);
  return root;
}
