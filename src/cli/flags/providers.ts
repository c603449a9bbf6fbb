import type { Command } from 'commander';

export function addProviderCommands(_hub: Command): void {}
