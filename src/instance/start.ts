import type { Socket } from 'node:net';
import * as z from 'zod';
import { watchProjectConfig } from '../config/project-config.ts';
import type { Offer } from '../mcp/mount.ts';
import { serveStream } from '../mcp/stream.ts';
import { keepWatchingEdits } from '../query/edits/watching.ts';
import { forgetIfUnused } from '../query/gc.ts';
import { collectGarbageRegularly } from '../query/gc-timer.ts';
import type { Project } from '../query/project.ts';
import { defaultReader } from '../query/reader-name.ts';
import { claimProject } from '../registry/claim.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import { ownSocketPath } from '../registry/socket.ts';
import type { Shipping } from '../store/sql/ship.ts';
import { errorMessage, UserError } from '../support/errors.ts';
import { warn } from '../support/terminal.ts';
import { keepHeapSmall } from '../support/v8-flags.ts';
import { instructionsFor } from '../tools/listing.ts';
import { localService } from '../tools/local-service.ts';
import { OVERVIEW_METHOD, type ProjectService } from '../tools/service.ts';
import { announceChanges } from './announce.ts';
import { Browser } from './browser/browser.ts';
import { recheckTabs } from './browser/recheck.ts';
import { browserRemark } from './browser/remark.ts';
import { DebugSessions } from './debug/debug-sessions.ts';
import { EventRecorder } from './events/event-recorder.ts';
import type { Host, Part } from './host.ts';
import { LoopbackServer } from './http/loopback-server.ts';
import { serveMcpRoute } from './http/mcp-route.ts';
import type { Instance } from './instance.ts';
import type { Lifetime } from './lifetime.ts';
import { LogFiles } from './log-files/log-files.ts';
import { Presence } from './presence.ts';
import { suggestScripts } from './processes/listing.ts';
import { Processes } from './processes/processes.ts';
import { rerunFailed } from './processes/rerun-failed.ts';
import { describePrompts } from './processes/status.ts';
import { projectMount } from './project-mount.ts';
import { RunFeed } from './run-feed.ts';
import { RunListeners } from './run-listeners.ts';
import { InstanceConsole } from './terminal/console.ts';
import { serveControl } from './terminal/control-server.ts';
import { Trust } from './trust.ts';

/** With a run this long an instance counts as busy. */
const BUSY_LINES = 5_000;

export interface InstanceOptions {
  port?: number;
  /** It has no terminal, so it is trusted only as far as its owner has said, and ends when it is not needed. */
  background: boolean;
  lifetime: Lifetime;
  /** Called once this process is sure to be the instance. The result sends its runs to a shared store. */
  onClaimed(): Promise<Shipping | undefined>;
}

export interface StartedInstance {
  instance: Instance;
  shutDown(): Promise<void>;
}

export class AlreadyRunning extends UserError {
  constructor({ name, directory }: ProjectIdentity, pid: number) {
    super(
      `${name} already has an instance (pid ${pid}, in ${directory}). ` +
        'To give a package of a monorepo its own, run this in its folder: devtap --dir .',
    );
  }
}

/** Starts a project's one instance. The caller shuts it down once its `lifetime` has ended. */
export async function startInstance(project: Project, options: InstanceOptions): Promise<StartedInstance> {
  const { identity } = project;
  const { background, lifetime } = options;
  const [socket, control] = [ownSocketPath('instance'), ownSocketPath('control')];
  const rival = await claimProject(identity.id, socket);
  if (rival) throw new AlreadyRunning(identity, rival.holder.pid);

  const shipping = await options.onClaimed();
  const { instance, parts } = await assemble(project, options);
  const { http, feed } = instance;
  // A wrapped command ships its run itself, if it was told to.
  feed.on('start', ({ id, kind }) => kind !== 'command' && shipping?.add(id));
  feed.on('update', (_run, { lineCount }) => lineCount >= BUSY_LINES && keepHeapSmall());
  const offer = offerOf(instance);
  serveMcpRoute(instance, offer);
  const presence = new Presence(
    identity,
    { port: http.port, socket, control, background: background || undefined },
    new Map([
      [socket, (client: Socket) => void serveStream(offer, client, client).then(() => client.destroy())],
      [control, (client: Socket) => serveControl(instance, client)],
    ]),
  );
  await presence.open(() => {
    instance.console.warn(`An older instance of ${identity.name} is still running, so this one ends.`);
    lifetime.end();
  });
  instance.processes.start();
  if (background) endWhenUnneeded(instance);
  collectGarbageRegularly();

  const steps = [
    () => presence.withdraw(),
    instance.config.close,
    ...parts.map((part) => () => part.close()),
    feed.close,
    () => shipping?.finish(),
    () => http.close(),
    () => presence.hasRival || forgetIfUnused(identity),
    () => presence.disconnect(),
  ];
  const shutDown = async () => {
    for (const step of steps) {
      try {
        await step();
      } catch (error) {
        warn(`while shutting down: ${errorMessage(error)}`);
      }
    }
  };
  return { instance, shutDown };
}

async function assemble(project: Project, { port, background, lifetime }: InstanceOptions) {
  const { id, directory } = project.identity;
  keepWatchingEdits();
  const http = await LoopbackServer.listen(id, port);
  const feed = new RunFeed(project);
  const host: Host = {
    project,
    http,
    config: watchProjectConfig(directory),
    trust: new Trust(directory),
    feed,
    listeners: new RunListeners(feed),
    console: new InstanceConsole(),
  };
  if (!background) host.trust.grant(process.env);
  announceChanges(host);
  const events = new EventRecorder(host);
  const browser = new Browser(host);
  const debug = new DebugSessions(host);
  const processes = new Processes(host, events);
  const logFiles = new LogFiles(host);
  await logFiles.start();
  const parts: Part[] = [processes, logFiles, browser, debug, events];
  const instance: Instance = {
    ...host,
    events,
    processes,
    debug,
    browser,
    logFiles,
    lifetime,
    gauges: () => [...parts, host.console].flatMap((part) => part.gauges()),
    async recheck({ runs, loads }, timeoutMs, context) {
      const live = { ...context, instance };
      return (
        await Promise.all([recheckTabs(live, loads, timeoutMs), rerunFailed(live, runs, timeoutMs)])
      ).flat();
    },
    async remark(runs, purpose, context) {
      const usual =
        runs.length === 0 ? await suggestScripts({ ...context, instance }) : browserRemark(instance, purpose);
      const lines = [...(await describePrompts(instance, runs)), logFiles.remark(), usual];
      return project.mask(lines.filter(Boolean).join('\n')) || undefined;
    },
  };
  return { instance, parts };
}

function endWhenUnneeded({ project, lifetime, feed, trust, processes, browser }: Instance): void {
  // A command that the user runs may be served through the instance's proxy.
  const commands = new Set<string>();
  feed.on('start', ({ id, kind }) => kind === 'command' && commands.add(id));
  feed.on('update', ({ kind }) => kind === 'debug' && lifetime.noteUse());
  feed.on('end', ({ id }) => commands.delete(id));
  const hasProcess = () => commands.size > 0 || processes.all.some(({ isActive }) => isActive);
  lifetime.endWhenUnneeded(
    project.identity,
    () => trust.isRunByOwner || hasProcess() || browser.tabs.open.length > 0,
  );
}

function offerOf(instance: Instance): Offer {
  const { project, lifetime, logFiles } = instance;
  const local = localService(project, instance);
  const service: ProjectService = {
    ...local,
    async callTool(tool, args, request) {
      lifetime.noteUse();
      await logFiles.catchUp();
      const result = await local.callTool(tool, args, request);
      const readsAll = ['get_build_errors', 'logs_clear'].includes(tool.name) && !args.tag && !result.isError;
      if (readsAll) logFiles.noteDelivered();
      return result;
    },
  };
  return {
    instructions: instructionsFor(''),
    identity: { id: project.identity.id, pid: process.pid },
    // The environment is left out: it describes the instance's terminal, not the client that calls.
    mounts: [projectMount(service, (client) => defaultReader({ client }, {}))],
    extend: (server) =>
      server.setRequestHandler(OVERVIEW_METHOD, { params: z.looseObject({}) }, service.overview),
  };
}
