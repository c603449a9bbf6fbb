/** Like Vite, it quits when its stdin ends. */
export const SERVER = `
const port = process.env.PORT;
process.stdin.on('end', () => process.exit()).resume();
require('http').createServer((_, response) => response.end('ok'))
  .listen(port, '127.0.0.1', () => console.log('listening on http://localhost:' + port));`;

/** A launcher whose grandchild holds the port and ignores SIGTERM. */
export const STUBBORN = {
  'launch.sh': 'sh -c "node stubborn.cjs; :" & wait',
  'stubborn.cjs': `
    process.on('SIGTERM', () => {});
    require('fs').appendFileSync('pids', process.pid + '\\n');
    const port = process.env.PORT;
    require('net').createServer().listen(port, '127.0.0.1', () => console.log('on http://localhost:' + port));`,
};
