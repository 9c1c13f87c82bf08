/** The latest calls from any client, in memory. */
import { LRUCache } from 'lru-cache';
import type { Clock } from '../../../shared/time.ts';
import type { HttpRequest, HttpResult, Responder } from '../stand-ins/http.ts';
import type { Explain } from './explanation.ts';
import type { FaultKind } from './faults.ts';
import { type JournalEntry, journalEntryOf, type RecordedCall, unpackedRequest } from './journal-entry.ts';

/** The bytes leave room for the largest request and response that the gateway lets through. */
export const JOURNAL_LIMITS = { calls: 200, bytes: 20 * 1024 * 1024 } as const;

export interface JournalFilter {
  readonly messageId?: string;
  readonly citizen?: string;
  /** Only the calls with a higher number. */
  readonly after?: number;
  /** Only this many of the latest. */
  readonly limit?: number;
}

export interface Journal {
  /** The same responder, with each POST that it answers written in the journal. */
  recording(responder: Responder, injected?: FaultKind): Responder;
  /** Oldest first. */
  read(filter: JournalFilter): Promise<JournalEntry[]>;
  clear(): void;
}

export function createJournal(explain: Explain, clock: Clock): Journal {
  const calls = new LRUCache<number, RecordedCall>({
    max: JOURNAL_LIMITS.calls,
    maxSize: JOURNAL_LIMITS.bytes,
    sizeCalculation: ({ request, response }) => 1 + request.body.length + Buffer.byteLength(response.body),
  });
  const entries = new WeakMap<RecordedCall, JournalEntry>();
  let number = 0;

  async function record(
    request: HttpRequest,
    responder: Responder,
    injected: FaultKind | undefined,
  ): Promise<HttpResult | undefined> {
    const [at, began] = [clock(), performance.now()];
    const response = await responder(request);
    if (!response || request.method !== 'POST' || isBypassing(request)) return response;
    const durationMs = Math.round((performance.now() - began) * 10) / 10;
    // Unpacked now, so that the limit counts the bytes that the journal will show.
    calls.set(++number, { number, at, durationMs, request: unpackedRequest(request), response, injected });
    return response;
  }

  return {
    recording: (responder, injected) => (request) => record(request, responder, injected),
    async read({ messageId, citizen, after = 0, limit = Infinity }) {
      const found: JournalEntry[] = [];
      for (const call of [...calls.values()]) {
        if (call.number <= after || found.length >= limit) break;
        const entry = entries.get(call) ?? (await journalEntryOf(call, explain));
        entries.set(call, entry);
        if (hasMessageId(entry, messageId) && isAbout(entry, citizen)) found.unshift(entry);
      }
      return found;
    },
    clear: () => calls.clear(),
  };
}

/** Seal's ids are base64. If such an id is pasted into an address, its plus signs arrive as spaces. */
function hasMessageId({ messageId }: JournalEntry, wanted?: string): boolean {
  return wanted === undefined || messageId === wanted || messageId === wanted.replaceAll(' ', '+');
}

/** A CPR number may be written with a hyphen, in the request and in the filter. */
function isAbout({ citizen }: JournalEntry, wanted?: string): boolean {
  return wanted === undefined || citizen?.replace('-', '') === wanted.replace('-', '');
}

/**
 * For the calls that the sandbox makes to itself, which would otherwise get in a test's way. They stay out of the journal
 * and the log, and meet no injected fault.
 */
export function bypassing(url: string): string {
  return `${url}?bypass`;
}

export function isBypassing({ query }: HttpRequest): boolean {
  return query.has('bypass');
}
