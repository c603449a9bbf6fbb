import * as z from 'zod';
import { type Found, shortName } from './found.ts';

const text = z.string().optional().catch(undefined);
const inputs = z
  .array(
    z.object({
      type: text,
      name: text,
      value: text,
      default: text,
      valueHint: text,
      isRequired: z.boolean().optional(),
    }),
  )
  .catch([]);

const packageSchema = z.object({
  registryType: z.string(),
  identifier: z.string(),
  version: text,
  transport: z.object({ type: z.string() }).optional(),
  packageArguments: inputs,
  environmentVariables: inputs,
});

const serverSchema = z.object({
  name: z.string(),
  description: text,
  repository: z.object({ url: text }).optional().catch(undefined),
  packages: z.array(packageSchema).catch([]),
  remotes: z.array(z.object({ type: z.string(), url: z.string(), headers: inputs })).catch([]),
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
      ...server.remotes.map(({ type, url, headers }) => {
        const placeholders = new Placeholders(name);
        return placeholders.around({
          transport: type,
          url: placeholders.fill(url),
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
  const [command, ...args] =
    new Map([
      ['npm', ['npx', '-y', pinned]],
      ['pypi', ['uvx', pinned]],
      ['oci', ['docker', 'run', '-i', '--rm', ...passed, identifier]],
    ]).get(registryType) ?? [];
  const own = item.packageArguments.filter(isNeeded).flatMap((input) => {
    const value = placeholders.valueOf(input, `${placeholders.server}_`);
    return input.type === 'named' && input.name ? [input.name, value] : [value];
  });
  return command ? [placeholders.around({ command, args: [...args, ...own], env })] : [];
}

function isNeeded({ isRequired, value }: Input): boolean {
  return isRequired === true || value !== undefined;
}

/** Turns what the user has to supply into references to environment variables. */
class Placeholders {
  readonly server: string;
  readonly #needs = new Set<string>();

  constructor(server: string) {
    this.server = server;
  }

  /** A publisher's own `${NAME}` must not read the user's environment unannounced, so it is a blank too. */
  fill(template: string): string {
    return template.replace(/\$?\{([^}]+)\}/g, (_, name: string) =>
      this.#reference(`${this.server}_${name}`),
    );
  }

  valueOf({ name, value, default: usual, valueHint }: Input, prefix: string): string {
    const given = value ?? usual;
    return given === undefined ? this.#reference(prefix + (name ?? valueHint ?? 'value')) : this.fill(given);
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
