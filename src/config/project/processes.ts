import * as z from 'zod';
import { regexSource } from '../regex-source.ts';

const MAX_PROCESSES = 200;
const MAX_LOG_FILES = 50;

const name = z.string().min(1).max(100);
const text = z.string().min(1);

/** How a process is supervised. Scripts from package.json and Procfiles get the defaults. */
export const supervisionSchema = z.object({
  readyPattern: regexSource
    .optional()
    .describe('A regex for the line that means ready. Without it: it listens on a port.'),
  autostart: z.boolean().default(false).describe('Start it with the instance.'),
  restart: z
    .enum(['never', 'on-failure', 'always'])
    .default('never')
    .describe('When to start it again after it exits by itself.'),
  dependsOn: z.array(name).default([]).describe('Processes or scripts that must be ready, or done, first.'),
  group: name.optional().describe('A name that runs, restarts or stops several processes together.'),
  watch: z.array(text).default([]).describe('Globs, from cwd. A change to a matching file restarts it.'),
  stopTimeoutMs: z.int().min(0).max(30_000).default(3_000).describe('The time between SIGTERM and SIGKILL.'),
  warnMemoryMb: z.number().positive().default(2_048).describe("Its tree's memory that gives memory.warning."),
  warnCpuPercent: z
    .number()
    .positive()
    .default(90)
    .describe("Its tree's lasting CPU use that gives cpu.warning. 100 is one core."),
});

const processSchema = z.strictObject({
  command: text.describe('A program. Without args it may be a whole command line, which the shell runs.'),
  args: z.array(z.string()).optional().describe("The program's arguments. No shell reads them."),
  cwd: text.optional().describe("Its working folder, from the project's."),
  env: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()]))
    .default({})
    .describe("Variables to add to the instance's environment."),
  ...supervisionSchema.shape,
});

export const processesConfig = {
  processes: z
    .record(name, processSchema)
    .refine((all) => Object.keys(all).length <= MAX_PROCESSES, `Declare at most ${MAX_PROCESSES} processes.`)
    .superRefine((all, context) => {
      const circle = findCircle(new Map(Object.entries(all).map(([key, { dependsOn }]) => [key, dependsOn])));
      if (!circle) return;
      const message = `These wait for each other: ${circle.join(' → ')}. Remove one of the dependencies.`;
      context.addIssue({ code: 'custom', path: [...circle.slice(0, 1), 'dependsOn'], message });
    })
    .default({})
    .describe('What an agent may start, besides the scripts of package.json and the Procfile.'),
  logFiles: z
    .record(name, z.union([text, z.array(text), z.literal(false)]))
    .refine((all) => Object.keys(all).length <= MAX_LOG_FILES, `Follow at most ${MAX_LOG_FILES} logs.`)
    .default({})
    .describe(
      'Logs to follow: a tag, and a path or glob from the project. false turns off laravel or rails.',
    ),
};

function findCircle(dependencies: Map<string, string[]>): string[] | undefined {
  const cleared = new Set<string>();
  const search = (names: Iterable<string>, path: string[]): string[] | undefined => {
    for (const next of names) {
      if (path.includes(next)) return [...path.slice(path.indexOf(next)), next];
      const circle = cleared.has(next) ? undefined : search(dependencies.get(next) ?? [], [...path, next]);
      if (circle) return circle;
      cleared.add(next);
    }
    return undefined;
  };
  return search(dependencies.keys(), []);
}
