import type { Fault } from '../fault.ts';
import type { Cpr, Cvr, Instant } from '../identifiers.ts';
import type { Envelope, HeaderName } from '../soap/envelope.ts';
import type { Markup } from '../xml/write.ts';
import type { Representation } from './representation.ts';
import type { Trust } from './trust.ts';

export type Credential =
  | { readonly kind: 'system card'; readonly level: number }
  | { readonly kind: 'user card'; readonly level: number; readonly cpr: Cpr; readonly role: string | undefined }
  | { readonly kind: 'token'; readonly cpr: Cpr; readonly represents: readonly Representation[] };

/** The caller's identity, from a card or token that a pinned STS has signed. */
export interface Caller {
  readonly cvr: Cvr;
  /** The name that goes with the CVR number. */
  readonly company: string | undefined;
  readonly system: string | undefined;
  readonly credential: Credential;
}

/** A way to secure calls: DGWS or IDWS. */
export interface SecurityProfile {
  readonly maxRequestBytes: number;
  readonly understood: readonly HeaderName[];
  /** Never fails, since even an unreadable request gets a fault in the profile's shape. */
  open(envelope: Envelope | undefined, now: Instant): ResponseWriter;
  authenticate(envelope: Envelope, trust: Trust, now: Instant): { caller: Caller; messageId: string };
}

/** Writes the response or the fault for one request. */
export interface ResponseWriter {
  /** The ids by which the sender can find the call in its own logs. */
  readonly flowId: string | undefined;
  /** Loads what the response needs, such as the signing key, so that no change is made that cannot be answered. */
  prepareAnswer(): Promise<(payload: Markup) => Markup>;
  fault(fault: Fault): Promise<Markup>;
}
