/** What a test suite can see and change in a running sandbox. None of it is in the handlers or in the stack. */
import type { Clock } from '../../../shared/time.ts';
import { firstAnswer, type Responder } from '../stand-ins/http.ts';
import { explainer } from './explanation.ts';
import { createFaults, type Faults } from './faults.ts';
import { createJournal, type Journal } from './journal.ts';
import { createResetLock, type ResetLock, resetStores, type Stores } from './reset.ts';

/** The triggers, and the stand-ins that they deliver to. A reset replaces them, and so forgets all that they hold. */
export interface Deliveries {
  readonly standIns: readonly Responder[];
  stop(): Promise<void>;
}

export interface Control {
  readonly journal: Journal;
  readonly faults: Faults;
  readonly resetLock: ResetLock;
  /** Answers as the stand-ins of the latest deliveries. */
  readonly standIns: Responder;
  reset(): Promise<void>;
  stop(): Promise<void>;
}

export async function startControl(
  stores: Stores,
  startDeliveries: (afterReset: boolean) => Promise<Deliveries>,
  clock: Clock,
): Promise<Control> {
  const journal = createJournal(explainer(stores.tables), clock);
  const faults = createFaults();
  const resetLock = createResetLock();
  let deliveries = await startDeliveries(false);
  let stopped = false;

  async function reset(): Promise<void> {
    if (stopped) throw new Error('The sandbox has stopped');
    await deliveries.stop();
    try {
      await resetStores(stores);
      journal.clear();
      faults.clear();
    } finally {
      deliveries = await startDeliveries(true);
    }
  }

  return {
    journal,
    faults,
    resetLock,
    standIns: (request) => firstAnswer(deliveries.standIns, request),
    reset: () => resetLock.exclusive(reset),
    stop() {
      stopped = true;
      return resetLock.exclusive(() => deliveries.stop());
    },
  };
}
