import * as z from 'zod';
import { projectConfigSchema } from '../../src/config/project-config.ts';
import { configFileSchema } from '../../src/config/providers/schema.ts';
import { listedTool } from '../../src/tools/tool.ts';
import { TOOL_GROUPS } from './tool-groups.ts';

const asFile = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

function configSchema(title: string, schema: z.ZodType): string {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
  // VS Code reads these two, so that it does not mark what devtap accepts.
  return asFile({ $schema, title, allowComments: true, allowTrailingCommas: true, ...rest });
}

/** JSON Schemas by path: one for each config file, and one for each tool's arguments. */
export function schemaFiles(): Record<string, string> {
  const tools = TOOL_GROUPS.flatMap((group) => group.tools).map(listedTool);
  return {
    'umcp.config.schema.json': configSchema("devtap's config.jsonc", configFileSchema()),
    'schemas/devtap.schema.json': configSchema("A project's devtap.jsonc", projectConfigSchema),
    ...Object.fromEntries(
      tools.map(({ name, description, inputSchema }) => [
        `schemas/${name}.json`,
        asFile({ title: name, description, ...inputSchema }),
      ]),
    ),
  };
}
