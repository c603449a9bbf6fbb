export {
  type HubReport as Pulse,
  publishHubReport as publishPulse,
  readHubReports as readPulses,
} from './hub-report.ts';
