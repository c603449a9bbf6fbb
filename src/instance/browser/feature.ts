import type { Feature } from '../../tools/feature.ts';
import type { InstanceContext } from '../context.ts';
import { browserScreenshot } from './tools/browser-screenshot.ts';
import { apiTroubleshooting, performanceAnalysis } from './tools/prompts.ts';
import { proxyRequests } from './tools/proxy-requests.ts';
import { replExecute } from './tools/repl-execute.ts';
import { browserResources } from './tools/resources.ts';
import { browserNavigate, browserOpen, browserRefresh } from './tools/steering.ts';
import { telemetryEvents, telemetrySessions } from './tools/telemetry.ts';

export const browserFeature: Feature<InstanceContext> = {
  tools: [
    proxyRequests,
    telemetrySessions,
    telemetryEvents,
    browserOpen,
    browserRefresh,
    browserNavigate,
    browserScreenshot,
    replExecute,
  ],
  resources: browserResources,
  prompts: [performanceAnalysis, apiTroubleshooting],
};
