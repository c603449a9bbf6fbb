import * as z from 'zod';
import { type Found, shortName } from './found.ts';

const text = z.string().optional().catch(undefined);
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String).optional().catch(undefined);
const variable = z.object({ value: scalar, default: scalar });
const variables = z.record(z.string(), variable).optional().catch(undefined);
const inputs = z
  .array(
    variable.extend({
      type: text,
      name: text,
      description: text,
      format: text,
      valueHint: text,
      isRequired: z.boolean().optional(),
      variables,
    }),
  )
  .catch([]);

const packageSchema = z.object({
  registryType: z.string(),
  identifier: z.string(),
  version: text,
  transport: z.object({ type: z.string() }).optional(),
  runtimeArguments: inputs,
  packageArguments: inputs,
  environmentVariables: inputs,
});

const serverSchema = z.object({
  name: z.string(),
  description: text,
  repository: z.object({ url: text }).optional().catch(undefined),
  packages: z.array(packageSchema).catch([]),
  remotes: z.array(z.object({ type: z.string(), url: z.string(), headers: inputs, variables })).catch([]),
});

type Input = z.output<typeof inputs>[number];

/** The servers in an answer of the MCP registry that devtap can run. */
export function fromRegistry(body: unknown): Found[] {
  const { servers } = z.object({ servers: z.array(z.looseObject({})) }).parse(body);
  return servers.flatMap((listed) => {
    const server = serverSchema.safeParse(listed.server ?? listed).data;
    if (!server) return [];
    const name = shortName(server.name);
    const [entry] = [
      ...server.packages.flatMap((item) => packageEntry(item, new Placeholders(name))),
      ...server.remotes.map(({ type, url, headers, variables }) => {
        const placeholders = new Placeholders(name);
        return placeholders.around({
          transport: type,
          url: placeholders.fill(url, variables),
          headers: placeholders.record(headers, `${name}_`),
        });
      }),
    ];
    if (!entry) return [];
    const { description, repository } = server;
    return {
      name,
      ...entry,
      source: 'registry' as const,
      id: server.name,
      description,
      homepage: repository?.url,
    };
  });
}

function packageEntry(item: z.output<typeof packageSchema>, placeholders: Placeholders) {
  const { registryType, identifier, version, transport } = item;
  if ((transport && transport.type !== 'stdio') || identifier.startsWith('-')) return [];
  const env = placeholders.record(item.environmentVariables, '');
  const pinned = version ? `${identifier}@${version}` : identifier;
  const passed = Object.keys(env ?? {}).flatMap((variable) => ['-e', variable]);
  const runtime = placeholders.arguments(item.runtimeArguments);
  const besides = (...usual: string[]) => runtime.filter((word) => !usual.includes(word));
  const [command, ...args] =
    new Map([
      ['npm', ['npx', '-y', ...besides('-y', '--yes'), pinned]],
      ['pypi', ['uvx', ...runtime, pinned]],
      ['oci', ['docker', 'run', '-i', '--rm', ...besides('run', '-i', '--rm'), ...passed, identifier]],
    ]).get(registryType) ?? [];
  const own = placeholders.arguments(item.packageArguments);
  return command ? [placeholders.around({ command, args: [...args, ...own], env })] : [];
}

function isNeeded(input: Input): boolean {
  return input.isRequired === true || (input.value ?? input.default) !== undefined;
}

/** Turns what the user has to supply into references to environment variables. */
class Placeholders {
  readonly server: string;
  readonly #needs = new Set<string>();

  constructor(server: string) {
    this.server = server;
  }

  /** A publisher's own `${NAME}` must not read the user's environment unannounced, so it becomes a reference too. */
  fill(template: string, known: Input['variables'] = {}): string {
    return template.replace(/\$?\{([^}]+)\}/g, (_, name: string) => {
      const given = known[name]?.value ?? known[name]?.default;
      return given === undefined ? this.#reference(`${this.server}_${name}`) : this.fill(given);
    });
  }

  valueOf({ name, value, default: usual, valueHint, variables }: Input, prefix: string): string {
    const given = value ?? usual;
    return given === undefined
      ? this.#reference(prefix + (name ?? valueHint ?? 'value'))
      : this.fill(given, variables);
  }

  arguments(all: Input[]): string[] {
    return all.flatMap((input) => {
      const { type, name, format, description, valueHint, isRequired } = input;
      if (type !== 'named' || !name) return isNeeded(input) ? this.valueOf(input, `${this.server}_`) : [];
      if (format === 'boolean')
        return (input.value ?? input.default ?? String(isRequired)) === 'true' ? name : [];
      if (isNeeded(input)) return [name, this.valueOf(input, `${this.server}_`)];
      // A flag that nothing describes takes no value, like docker's --init.
      return format || description || valueHint ? [] : name;
    });
  }

  record(all: Input[], prefix: string): Record<string, string> | undefined {
    const pairs = all
      .filter(isNeeded)
      .flatMap((input) => (input.name ? [[input.name, this.valueOf(input, prefix)]] : []));
    return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  }

  around(entry: Found['entry']): Pick<Found, 'entry' | 'needs'> {
    return { entry, needs: this.#needs.size > 0 ? [...this.#needs] : undefined };
  }

  #reference(name: string): string {
    const variable = name
      .toUpperCase()
      .replace(/[\W_]+/g, '_')
      .replace(/^(?=\d)/, '_');
    this.#needs.add(variable);
    return `\${${variable}}`;
  }
}
