import type { ProtocolError, Transport } from '@modelcontextprotocol/server';
import { UserError } from '../../support/errors.ts';

/** A provider gave no answer. An error that it did answer with is a ProtocolError, and passes through. */
export class Fault extends UserError {
  /** From `Retry-After`: the server wants no request before this time. */
  notBefore: number | undefined;
}

/** A fault that waiting will not mend. After `attempts` starts, only a call, a sign-in or a reload tries again. */
export class LastingFault extends Fault {
  readonly state: 'unauthorized' | 'circuit_open' | 'skipped';
  readonly attempts: number;

  constructor(state: LastingFault['state'], message: string, attempts = 1) {
    super(message);
    this.state = state;
    this.attempts = attempts;
  }
}

/** A server turned a request down without running it. */
export class Refusal extends Fault {
  status: number | undefined;
  /** The JSON-RPC error that came with the status. */
  answer: ProtocolError | undefined;
  /** The request had a session id, so the fault may lie with that. */
  hadSession = false;
  hadCredentials = false;

  /** What a 401 to the handshake means. Credentials get three tries, since the server's check of them may be down. */
  get asUnauthorized(): LastingFault {
    return new LastingFault('unauthorized', this.message, this.hadCredentials ? 3 : 1);
  }
}

/** An HTTP server no longer knows the session, as after its restart, so it has not run the request. */
export class SessionLost extends Fault {}

/** An SDK transport to one provider, with the process or the HTTP session behind it. */
export interface ProviderChannel {
  transport: Transport;
  pid?: number;
  /** Settles when the far end has gone. */
  ended: Promise<Fault>;
  /** Turns an error of the transport into one that says what happened to the provider. */
  explain(error: unknown): Promise<Error>;
  close(): Promise<void>;
  /** Called for an answer that arrived but cannot be passed on, because it is too large or malformed. */
  onUnreadable?: (requestId: number, fault: Fault) => void;
}
