import { listSome, shorten } from '../../support/format.ts';
import type { InstanceContext } from '../context.ts';
import { Roster } from './roster.ts';
import { describeCommand } from './scripts/command-line.ts';
import type { Script } from './scripts/script.ts';

const MAX_COMMAND_CHARS = 120;
const MAX_SUGGESTED = 12;

/** What may be run, for `scripts_list` and `scripts://available`. */
export async function listScripts(context: InstanceContext, query = '') {
  const { scripts, faults } = await Roster.load(context);
  const json = scripts
    .filter(({ name }) => name.toLowerCase().includes(query.toLowerCase()))
    .map((script) => listed(script, context));
  const hint =
    scripts.length === 0 ? ['Nothing is declared in package.json, a Procfile or devtap.jsonc.'] : [];
  const { trust } = context.instance ?? {};
  if (scripts.length > 0 && trust?.isGranted === false) hint.push(`None may run yet. ${trust.advice}`);
  return { json, text: [...faults, ...hint].join('\n') };
}

/** The next step for an agent that finds nothing captured, which saves it the listing. */
export async function suggestScripts(context: InstanceContext): Promise<string | undefined> {
  const names = (await Roster.load(context)).scripts.map(({ name }) => name);
  if (names.length === 0) return undefined;
  const condition = context.instance?.trust.isGranted ? '' : ', once the user has run `devtap allow`';
  return context.project.mask(
    `${context.describeCall('scripts_run')} can start${condition}: ${listSome(names, MAX_SUGGESTED)}.`,
  );
}

function listed(script: Script, { project }: InstanceContext) {
  const { name, source, body, group, dependsOn } = script;
  // Masked before it is cut, as half a secret would not be recognised.
  const brief = (text: string) => shorten(project.mask(text), MAX_COMMAND_CHARS);
  return {
    name,
    source,
    command: brief(describeCommand(script)),
    script: body && brief(body),
    group,
    depends_on: dependsOn.length > 0 ? dependsOn : undefined,
  };
}
