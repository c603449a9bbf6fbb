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

/** The way to one provider: a process's pipes, or a URL. */
export interface Channel {
  transport: Transport;
  pid?: number;
  /** Settles when the far end has gone. */
  ended: Promise<Fault>;
  /** Words an error of the transport. */
  explain(error: unknown): Promise<Error>;
  close(): Promise<void>;
  /** Set by its user, to hear of an answer that came but cannot be passed on. */
  onUnreadable?: (requestId: number, fault: Fault) => void;
}
