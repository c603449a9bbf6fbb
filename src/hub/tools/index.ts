import { instancesConnect, instancesDisconnect } from './instances-connect.ts';
import { instancesList } from './instances-list.ts';

export const INSTANCES_TOOLS = [instancesList, instancesConnect, instancesDisconnect];
