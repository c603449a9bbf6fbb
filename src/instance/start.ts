import type { Socket } from 'node:net';
import * as z from 'zod';
import { watchProjectConfig } from '../config/project-config.ts';
import type { Offer } from '../mcp/mount.ts';
import { serveStream } from '../mcp/stream.ts';
import { collectGarbageRegularly, forgetIfUnused } from '../query/gc.ts';
import type { Project } from '../query/project.ts';
import { defaultReader } from '../query/reader-name.ts';
import { claimProject } from '../registry/claim.ts';
import { keepRegistered } from '../registry/keep-registered.ts';
import { listenOnSocket, ownSocketPath } from '../registry/socket.ts';
import type { Shipping } from '../store/sql/ship.entry.ts';
import { errorMessage, UserError } from '../support/errors.ts';
import { warn } from '../support/terminal.ts';
import { instructionsFor } from '../tools/listing.ts';
import { localService } from '../tools/local-service.ts';
import { OVERVIEW_METHOD } from '../tools/service.ts';
import { announce } from './announce.ts';
import { Browser } from './browser/browser.ts';
import { browserRemark } from './browser/remark.ts';
import { InstanceConsole } from './console.ts';
import { DebugSessions } from './debug/debug-sessions.ts';
import { EventRecorder } from './events/event-recorder.ts';
import type { Host, Part } from './host.ts';
import { LoopbackServer } from './http/loopback-server.ts';
import { serveMcpRoute } from './http/mcp-route.ts';
import type { Instance } from './instance.ts';
import { LogFiles } from './log-files/log-files.ts';
import { suggestScripts } from './processes/listing.ts';
import { Processes } from './processes/processes.ts';
import { projectMount } from './project-mount.ts';
import { RunFeed } from './run-feed.ts';
import { RunListeners } from './run-listeners.ts';

export interface InstanceOptions {
  port?: number;
  quiet: boolean;
  /** Sends the instance's own runs to a shared store. */
  shipping?: Shipping;
}

/** Starts a project's one instance. Call the result to shut it down. */
export async function startInstance(
  project: Project,
  options: InstanceOptions,
): Promise<() => Promise<void>> {
  const { identity } = project;
  const socketPath = ownSocketPath('instance');
  const rival = await claimProject(identity.id, socketPath);
  if (rival) {
    throw new UserError(
      `${identity.name} already has an instance (pid ${rival.holder.pid}, in ${identity.directory}). ` +
        'To give a package of a monorepo its own, run this in its folder: devtap --dir .',
    );
  }

  const http = await LoopbackServer.listen(identity.id, options.port);
  const feed = new RunFeed(project);
  const host: Host = {
    project,
    http,
    config: watchProjectConfig(identity.directory),
    feed,
    listeners: new RunListeners(feed),
    console: new InstanceConsole(options),
  };
  // A wrapped command ships its run itself, if it was told to.
  host.feed.on('start', ({ id, kind }) => kind !== 'command' && options.shipping?.add(id));
  const events = new EventRecorder(host);
  const browser = new Browser(host);
  const debug = new DebugSessions(host);
  const processes = new Processes(host, events);
  const logFiles = new LogFiles(host);
  await logFiles.start();
  const parts: Part[] = [processes, logFiles, browser, debug, events, host.console];
  const instance: Instance = {
    ...host,
    events,
    processes,
    debug,
    browser,
    gauges: () => parts.flatMap((part) => part.gauges()),
    remark: async (runs, purpose, context) =>
      runs.length === 0 ? suggestScripts({ ...context, instance }) : browserRemark(runs, instance, purpose),
  };

  const offer = offerOf(instance);
  serveMcpRoute(host, offer);
  const connections = new Set<Socket>();
  const server = await listenOnSocket(socketPath, async (socket) => {
    connections.add(socket);
    await serveStream(offer, socket, socket);
    connections.delete(socket.destroy());
  });
  const withdraw = keepRegistered(identity, { port: host.http.port, socket: socketPath });

  announce(instance);
  processes.start();
  collectGarbageRegularly();

  return async () => {
    const steps = [
      withdraw,
      () => server.close(),
      host.config.close,
      ...parts.map((part) => () => part.close()),
      host.feed.close,
      () => options.shipping?.finish(),
      () => host.http.close(),
      () => connections.forEach((socket) => void socket.destroy()),
      () => forgetIfUnused(identity),
    ];
    for (const step of steps) {
      try {
        await step();
      } catch (error) {
        warn(`while shutting down: ${errorMessage(error)}`);
      }
    }
  };
}

function offerOf(instance: Instance): Offer {
  const service = localService(instance.project, instance);
  return {
    instructions: instructionsFor(''),
    identity: { id: instance.project.identity.id, pid: process.pid },
    // The environment is left out: it describes the instance's terminal, not the client that calls.
    mounts: [projectMount(service, (client) => defaultReader({ client }, {}))],
    extend: (server) =>
      server.setRequestHandler(OVERVIEW_METHOD, { params: z.looseObject({}) }, service.overview),
  };
}
