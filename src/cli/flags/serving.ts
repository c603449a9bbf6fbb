import type { Command } from 'commander';

export function addHttpFlags(serve: Command): Command {
  return serve;
}

export function addTokenCommands(_hub: Command): void {}
