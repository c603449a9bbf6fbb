/** Like Vite, it quits when its stdin ends. */
export const SERVER = `
const port = process.env.PORT;
process.stdin.on('end', () => process.exit()).resume();
require('http').createServer((_, response) => response.end('ok'))
  .listen(port, '127.0.0.1', () => console.log('listening on http://localhost:' + port));`;
