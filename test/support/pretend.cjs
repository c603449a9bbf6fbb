// See pretend.ts.
const { now } = Date;
Date.now = () => now() + Number(process.env.PRETEND_SKEW_MS);
require('node:os').hostname = () => process.env.PRETEND_HOST;
require('node:module').syncBuiltinESMExports();
