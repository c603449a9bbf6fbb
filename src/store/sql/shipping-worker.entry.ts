// The thread in which a command's output is cleaned, masked and shipped. See ship.ts.

import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import pRetry from 'p-retry';
import { errorMessage } from '../../support/errors.ts';
import { statIfPresent, writeFileAtomic } from '../../support/files.ts';
import { shortHash } from '../../support/hash.ts';
import { createMask } from '../../support/mask.ts';
import { outboxFolder } from '../../support/paths.ts';
import { HOUR, SECOND, within } from '../../support/time.ts';
import { Database } from './database.ts';
import { listUnshipped } from './outbox.ts';
import { sweepDatabase } from './retention.ts';
import type { ShippingJob, ShippingOrder, ShippingReport } from './ship.ts';
import { Shipper, STATEMENT_TIMEOUT_MS } from './shipper.ts';

const ROUND_MS = 200;
const MAX_RETRY_MS = 3 * SECOND;
const SWEEP_EVERY_MS = HOUR;
/** PostgreSQL completes a statement whose client has gone, so a long sweep need not be waited for. */
const SWEEP_WAIT_MS = 300;

const { target, session, patterns }: ShippingJob = workerData;
const database = new Database(target, STATEMENT_TIMEOUT_MS);
const shipper = new Shipper(database, createMask(patterns));
const report = (message: ShippingReport) => parentPort?.postMessage(message);

// A session's runs follow it to another URL, since the first may have been mistyped.
let leftovers = listUnshipped().filter(
  (unshipped) => unshipped.database === target.name || unshipped.session === session,
);
const finishing = new AbortController();

parentPort?.on('message', (order: ShippingOrder) => {
  if (order === 'finish') return finishing.abort();
  leftovers = leftovers.filter(({ runId }) => runId !== order.runId);
  shipper.follow(order);
});

async function shipAll(): Promise<void> {
  await shipper.shipFollowed();
  for (let unshipped = leftovers[0]; unshipped; unshipped = leftovers[0]) {
    await shipper.shipLeftover(unshipped);
    leftovers = leftovers.filter((other) => other !== unshipped);
    await shipper.shipFollowed();
  }
}

async function sweepIfDue(): Promise<void> {
  const stamp = join(outboxFolder(), `${shortHash(target.name)}.swept`);
  if (Math.abs(Date.now() - (statIfPresent(stamp)?.mtimeMs ?? 0)) < SWEEP_EVERY_MS) return;
  writeFileAtomic(stamp, '');
  await within(SWEEP_WAIT_MS, sweepDatabase(database));
}

/** Ships what there is, and tells the main thread how that went. Resolves to the fault, if there was one. */
async function shipRound(finished: boolean): Promise<string | undefined> {
  const fault = await shipAll().then(() => undefined, errorMessage);
  // A database user that may write but not delete must still be able to ship.
  if (!fault) await sweepIfDue().catch(() => {});
  report({ fault, finished });
  return fault;
}

async function shipUntilFinished(): Promise<void> {
  const { signal } = finishing;
  const shipOrThrow = async () => {
    const fault = await shipRound(false);
    if (fault) throw new Error(fault);
  };
  const backoff = { retries: Number.POSITIVE_INFINITY, minTimeout: ROUND_MS, maxTimeout: MAX_RETRY_MS };
  while (!signal.aborted) {
    // Both waits reject only when the command has ended.
    await pRetry(shipOrThrow, { ...backoff, signal })
      .then(() => delay(ROUND_MS, undefined, { signal }))
      .catch(() => {});
  }
  await shipRound(true);
}

shipUntilFinished();
