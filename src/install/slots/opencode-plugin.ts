import { parse as parseJsonc } from 'jsonc-parser';
import { UserError } from '../../support/errors.ts';
import type { HookSlot } from './slot.ts';

const EVENT = 'PostToolUse';
const HEADING = '// Written by "devtap install --after-edit", and removed by "devtap uninstall".';

const pluginFor = (command: string) => `${HEADING}
import { exec } from 'node:child_process';

const COMMAND = ${JSON.stringify(command)};
const EDIT_TOOLS = ['edit', 'multiedit', 'write', 'patch', 'apply_patch'];

export const Devtap = async ({ directory }) => ({
  'tool.execute.after': async ({ tool, sessionID }, result) => {
    if (!EDIT_TOOLS.includes(tool)) return;
    const stdout = await new Promise((resolve) => {
      const { stdin } = exec(COMMAND, { cwd: directory, timeout: 60000 }, (_error, text) => resolve(text));
      stdin.on('error', () => {});
      stdin.end(JSON.stringify({ session_id: sessionID, cwd: directory, tool_name: tool }));
    });
    try {
      result.output += '\\n\\n' + JSON.parse(stdout).hookSpecificOutput.additionalContext;
    } catch {
      // devtap has nothing to say.
    }
  },
});
`;

/** OpenCode has plugins instead of hooks. This one runs the hook, and adds its text to the edit's result. */
export function opencodePlugin(path: string): HookSlot {
  const read = (text: string): string | undefined => {
    if (!text.startsWith(HEADING)) return undefined;
    // A formatter may have rewritten the line in a project's copy. An install then writes it anew.
    return parseJsonc(text.match(/^const COMMAND = (".*");\r?$/m)?.[1] ?? '""');
  };
  return {
    path,
    event: EVENT,
    what: 'after-edit plugin',
    read,
    write(text, command) {
      if (text === '' || read(text) !== undefined) return pluginFor(command);
      throw new UserError(`${path} was not written by devtap. Rename it, then install again.`);
    },
    remove: (text) => (read(text) === undefined ? text : ''),
  };
}
