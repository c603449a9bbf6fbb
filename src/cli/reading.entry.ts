// The command line, with only the commands that hooks run after every edit. The build leaves out the others.
import './commands/drain.ts';
import './commands/status.ts';
import './drain/hook.ts';
import './main.entry.ts';
