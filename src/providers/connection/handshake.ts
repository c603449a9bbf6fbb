import {
  CLIENT_CAPABILITIES_META_KEY,
  CLIENT_INFO_META_KEY,
  type ClientCapabilities,
  LATEST_PROTOCOL_VERSION,
  PROTOCOL_VERSION_META_KEY,
  type ProtocolEra,
  ProtocolError,
  SERVER_INFO_META_KEY,
  type ServerCapabilities,
  type Transport,
} from '@modelcontextprotocol/server';
import { SECOND, within } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { VERSION } from '../../support/version.ts';
import { Refusal } from './channel.ts';
import { type Fields, metaOf, type Peer } from './peer.ts';

const MODERN_VERSION = '2026-07-28';
const CLIENT_INFO = { name: 'devtap', version: VERSION };
/** How long to wait before trying the other handshake: some servers ignore the one that they do not know. */
const SILENCE_MS = 5 * SECOND;

/** What a provider says of itself. */
export interface ServerDescription {
  era: ProtocolEra;
  protocolVersion: string;
  capabilities: ServerCapabilities;
  serverInfo?: unknown;
  instructions?: unknown;
}

export interface HandshakeOptions {
  first: ProtocolEra;
  /** It is known to speak `first`, so its silence is only a slow start. */
  isKnown: boolean;
  capabilities: ClientCapabilities;
}

export function otherEra(era: ProtocolEra): ProtocolEra {
  return era === 'legacy' ? 'modern' : 'legacy';
}

/** What each request of the 2026 protocol carries in `_meta`. */
export function envelope(capabilities: ClientCapabilities): Fields {
  return {
    [PROTOCOL_VERSION_META_KEY]: MODERN_VERSION,
    [CLIENT_INFO_META_KEY]: CLIENT_INFO,
    [CLIENT_CAPABILITIES_META_KEY]: capabilities,
  };
}

/** Tries both generations on the one connection, so that finding out costs no second process. */
export async function handshake(
  peer: Peer,
  transport: Transport,
  opening: HandshakeOptions,
): Promise<ServerDescription> {
  const open = (era: ProtocolEra) => (era === 'legacy' ? initialize : discover)(peer, opening.capabilities);
  const first = open(opening.first);
  const patience = opening.isKnown && opening.first === 'legacy' ? first : within(SILENCE_MS, first);
  const early = await patience.catch((error) => {
    if (error instanceof ProtocolError || (error instanceof Refusal && error.status !== 429))
      return undefined;
    throw error;
  });
  const server =
    early ??
    (await Promise.any([first, open(otherEra(opening.first))]).catch(({ errors }: AggregateError) => {
      // The older handshake's error says more: most servers just do not know the newer one.
      throw (
        errors.find((error) => error instanceof Refusal && error.status === 401) ??
        errors[opening.first === 'legacy' ? 0 : 1]
      );
    }));

  transport.setProtocolVersion?.(server.protocolVersion);
  if (server.era === 'legacy') await peer.notify({ method: 'notifications/initialized' });
  else peer.cancelsByClosing = transport.hasPerRequestStream === true;
  return server;
}

async function initialize(peer: Peer, capabilities: ClientCapabilities): Promise<ServerDescription> {
  const params = { protocolVersion: LATEST_PROTOCOL_VERSION, capabilities, clientInfo: CLIENT_INFO };
  const result = await peer.request({ method: 'initialize', params });
  const { protocolVersion, serverInfo, instructions } = result;
  if (typeof protocolVersion !== 'string')
    throw new Refusal('its answer to initialize names no protocol version');
  return { era: 'legacy', protocolVersion, capabilities: capabilitiesIn(result), serverInfo, instructions };
}

async function discover(peer: Peer, capabilities: ClientCapabilities): Promise<ServerDescription> {
  const result = await peer.request({ method: 'server/discover', params: { _meta: envelope(capabilities) } });
  const { supportedVersions, instructions } = result;
  if (!Array.isArray(supportedVersions) || !supportedVersions.includes(MODERN_VERSION)) {
    throw new Refusal(`it does not speak protocol ${MODERN_VERSION}`);
  }
  const serverInfo = metaOf(result)[SERVER_INFO_META_KEY];
  return {
    era: 'modern',
    protocolVersion: MODERN_VERSION,
    capabilities: capabilitiesIn(result),
    serverInfo,
    instructions,
  };
}

function capabilitiesIn({ capabilities }: Fields): ServerCapabilities {
  return isRecord(capabilities) ? capabilities : {};
}
