// Preloaded to make a process seem to run on another machine, with its own name and clock.
const { now } = Date;
Date.now = () => now() + Number(process.env.PRETEND_SKEW_MS);
require('node:os').hostname = () => process.env.PRETEND_HOST;
require('node:module').syncBuiltinESMExports();
