// Preloaded into a server that would listen on every interface: it gets a free loopback port, and prints it.
import { Server } from 'node:net';

const { listen } = Server.prototype;
Server.prototype.listen = function (_port, onListening) {
  this.once('listening', () => console.log(`port ${this.address().port}`));
  return listen.call(this, 0, '127.0.0.1', onListening);
};
