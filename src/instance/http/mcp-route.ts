import type { Offer } from '../../mcp/mount.ts';
import type { Host } from '../instance.ts';

export function serveMcpRoute(_host: Host, _offer: Offer): void {}
