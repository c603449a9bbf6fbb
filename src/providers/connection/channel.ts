import type { Transport } from '@modelcontextprotocol/server';
import { UserError } from '../../support/errors.ts';

/** A provider gave no answer. An error that it did answer with is a ProtocolError, and passes through. */
export class Fault extends UserError {}

/** A fault that trying again cannot mend. */
export class LastingFault extends Fault {
  readonly state: 'unauthorized' | 'skipped';

  constructor(state: LastingFault['state'], message: string) {
    super(message);
    this.state = state;
  }
}

/** An HTTP server turned a request down without running it. */
export class Refusal extends Fault {}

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
