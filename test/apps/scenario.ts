export interface Cycle {
  /** A file, the text to replace in it, and what breaks it. */
  edit: [file: string, from: string, to: string];
  /** What runs the code: `GET /path`, `click #id`, `reload`, or `run` for the scenario's command. */
  trigger?: string;
  /** What the error says, and where its tool places it. */
  says: string;
  at?: string;
  /** A harmless edit of this file, made while the code is broken. It must not pass for a fix. */
  aside?: string;
  /** The tool prints nothing that shows the fix, so "not rechecked" is the true answer. */
  leavesNoEvidence?: true;
}

export interface Scenario {
  name: string;
  app: string;
  /** A shell command, in which `devtap` is the built one. Without it, the instance runs `script`. */
  command?: string;
  script?: string;
  /** What the command prints once it is up. Without it, the command runs once and ends. */
  ready?: RegExp;
  port?: number;
  hasTab?: true;
  /** A second app that runs beside it. */
  beside?: Pick<Scenario, 'app' | 'command' | 'ready'>;
  cycles: Cycle[];
}

export const npm = (script: string) => `devtap -- npm run ${script}`;
