import type { Command } from 'commander';
import { withFlags } from '../command.ts';
import { addCaptureFlags } from '../flags/capture.ts';
import { run } from './capture.ts';

/** The same as `devtap -- COMMAND…`, for PowerShell, which removes the dashes. */
export function define(command: Command): void {
  command.parent?.enablePositionalOptions();
  addCaptureFlags(command);
  command
    .argument('<command...>', 'the program and its arguments, which are passed on as they are')
    .passThroughOptions()
    .action(withFlags(run));
}
