// `devtap --hub` as AI clients start it. With no flag it needs no parser.
import { fail } from './fail.ts';
import { serveHub } from './serve-hub.ts';

serveHub({}).catch(fail);
