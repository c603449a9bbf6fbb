import { isError } from '../../digest/index.ts';
import { describeProblem } from '../../query/status.ts';
import type { RunView } from '../../query/views.ts';
import { listUsage, type UsageRow } from '../../system/usage.ts';
import type { InstanceContext } from '../context.ts';
import type { Instance } from '../instance.ts';
import { isBroken, observe, urlsOf } from './observation.ts';
import { describePrompt } from './prompts.ts';
import { checkReadiness } from './readiness.ts';
import { ALL, Roster } from './roster.ts';
import type { Target } from './target.ts';
import { WrappedCommand } from './wrapped-command.ts';

/** The answer of `scripts_status`: what runs comes first. */
export async function statusOfScripts(context: InstanceContext, name = ALL) {
  const roster = await Roster.load(context);
  const targets = name === ALL ? roster.known : roster.findToStop(name);
  await askWrappers(targets);
  const table = targets.some(({ isActive }) => isActive) ? await listUsage() : [];
  const ordered = targets.toSorted((a, b) => Number(b.isActive) - Number(a.isActive));
  const json = await Promise.all(ordered.map((target) => statusOf(context, target, table)));
  return { json, text: roster.faults.join('\n') };
}

async function statusOf({ project, instance }: InstanceContext, target: Target, table: UsageRow[]) {
  const seen = await checkReadiness(project, target);
  const { state, run, summary } = seen;
  const isRunning = state === 'running';
  const usage = isRunning ? seen.meter?.read(table) : undefined;
  const error = isBroken(seen) ? summary?.problems.find(isError) : undefined;
  const urls = (isRunning ? [...new Set([seen.url ?? [], urlsOf(seen)].flat())] : []).map(async (url) => ({
    url,
    proxy_url: (await instance?.browser.proxyUrlFor(url, run)) ?? null,
  }));
  return {
    name: target.name,
    state,
    ready: seen.ready,
    pid: (isRunning && seen.pid) || null,
    exit_code: run?.end?.exitCode ?? null,
    signal: run?.end?.signal,
    uptime_ms: isRunning && run ? Date.now() - run.startedAt : null,
    cpu_percent: usage?.cpuPercent ?? null,
    memory_bytes: usage?.memoryBytes ?? null,
    urls: await Promise.all(urls),
    first_error: error && describeProblem(error),
    note: seen.prompt ?? seen.note,
  };
}

export type ActiveProcess = Awaited<ReturnType<typeof activeProcesses>>[number];

/** What runs now. Uptime and usage are left out, or subscribers would be notified all the time. */
export async function activeProcesses({ project, instance }: InstanceContext) {
  const wrapped = WrappedCommand.among(project, await project.files.listRuns({ latest: true }));
  const targets = [...(instance?.processes.all ?? []), ...wrapped].filter(({ isActive }) => isActive);
  await askWrappers(targets);
  return Promise.all(
    targets.map(async (target) => {
      const seen = await observe(project, target.facts());
      const printed = urlsOf(seen);
      // A printed URL is not tried, since each connection may leave a line in the server's log.
      const found = printed.length === 0 ? await checkReadiness(project, target) : undefined;
      return {
        name: target.name,
        state: seen.state,
        pid: seen.pid ?? null,
        run: seen.runId,
        urls: found?.url ? [found.url] : printed,
        note: found?.prompt,
      };
    }),
  );
}

/** A line for each managed process among these runs that is stuck at a prompt. */
export async function describePrompts({ processes }: Instance, runs: RunView[]): Promise<string[]> {
  const lines = runs.map(async ({ run, summary }) => {
    const facts = processes.named(run.tag)?.facts();
    const isLive = facts?.runId === run.id && !run.end;
    const prompt = isLive && (await describePrompt({ ...facts, state: 'running', run, summary }));
    return prompt ? `${run.tag}: ${prompt}` : [];
  });
  return (await Promise.all(lines)).flat();
}

async function askWrappers(targets: Target[]): Promise<void> {
  await Promise.all(targets.map((target) => target instanceof WrappedCommand && target.askStatus()));
}
