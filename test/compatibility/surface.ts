import { createProgram } from '../../src/cli/program.ts';
import { isRecord } from '../../src/support/values.ts';

function* commandSurface(command, path: string) {
  yield path;
  for (const { short, long, argChoices = [], helpGroupHeading } of command.options) {
    // Every command has the common flags, so they are named once.
    const owner = helpGroupHeading?.startsWith('Common') ? 'devtap *' : path;
    for (const flag of [short, long].filter(Boolean)) yield `${owner} ${flag}`;
    for (const choice of argChoices) yield `${owner} ${long} ${choice}`;
  }
  for (const below of command.commands) yield* commandSurface(below, `${path} ${below.name()}`);
}

function* schemaSurface(schema, path: string) {
  yield path;
  for (const value of schema.enum ?? []) yield `${path}=${value}`;
  for (const [key, below] of Object.entries(schema.properties ?? {}))
    yield* schemaSurface(below, `${path}.${key}`);
  for (const below of [schema.additionalProperties, schema.items]) {
    if (below?.properties) yield* schemaSurface(below, `${path}.*`);
  }
  for (const alternative of schema.anyOf ?? []) yield* schemaSurface(alternative, path);
  for (const [name, shared] of Object.entries(schema.definitions ?? {}))
    yield* schemaSurface(shared, `${path}#${name}`);
}

/** The keys of a command's JSON. */
export function* jsonSurface(value: unknown, path: string): Iterable<string> {
  if (Array.isArray(value)) for (const item of value) yield* jsonSurface(item, `${path}.*`);
  else if (isRecord(value)) {
    for (const [key, below] of Object.entries(value))
      yield* [`${path}.${key}`, ...jsonSurface(below, `${path}.${key}`)];
  }
}

/** All that users write against, one name a line. `client` is connected to a hub that has one project. */
export async function surfaceOf(client, configSchemas: Record<string, object>): Promise<string[]> {
  const [{ tools }, { resources }, { prompts }] = await Promise.all([
    client.listTools(),
    client.listResources(),
    client.listPrompts(),
  ]);
  const names = [
    ...commandSurface(await createProgram(), 'devtap'),
    ...tools.flatMap(({ name, inputSchema }) => [...schemaSurface(inputSchema, `tool ${name}`)]),
    ...resources.map(({ uri }) => `resource ${uri.replace(/-[0-9a-f]{8}\b/, '-HASH')}`),
    ...prompts.flatMap(({ name, arguments: args = [] }) => [
      `prompt ${name}`,
      ...args.map((arg) => `prompt ${name}.${arg.name}`),
    ]),
    ...Object.entries(configSchemas).flatMap(([file, schema]) => [...schemaSurface(schema, file)]),
  ];
  return [...new Set(names)];
}
