import type { SQSRecord } from 'aws-lambda';
import { brief } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import { SECOND } from '../time.ts';

export type Level = 'info' | 'warn' | 'error';
export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

/** Logs and metrics: Powertools on AWS, the terminal in the sandbox. */
export interface Telemetry {
  log(level: Level, message: string, fields?: LogFields): void;
  metric(name: string, value: number): void;
}

/** A date of birth, its day perhaps raised by 60 as in a substitute number. */
const BIRTH = /[0-36-9]\d(?:0[1-9]|1[0-2])\d\d/.source;
/** Four digits, or the four digits and letters of a replacement number. */
const SERIAL = /[- ]?\d{4}(?!\d)|-?(?=\d{0,3}[a-z])[\da-z]{4}(?![\da-z])/.source;
const UUID = /(?<![\da-f])[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}(?![\da-f])/.source;
/**
 * Digits inside a longer number, such as a SOR code, are not masked. A UUID is matched only so that it can be skipped.
 */
const UUID_OR_CPR = new RegExp(`(${UUID})|(?<!\\d)${BIRTH}(?:${SERIAL})`, 'gi');

/** Every line passes through here, since a flow id or an error's message can hold a CPR number. */
export function withoutCprNumbers(sink: Telemetry): Telemetry {
  const mask = (text: string): string =>
    brief(
      text.replace(UUID_OR_CPR, (_, uuid) => uuid ?? '[CPR]'),
      1000,
    );
  return {
    metric: (name, value) => sink.metric(name, value),
    log(level, message, fields = {}) {
      const masked = Object.entries(fields).map(([name, value]) => [
        name,
        typeof value === 'string' ? mask(value) : value,
      ]);
      sink.log(level, mask(message), Object.fromEntries(masked));
    },
  };
}

/** An error as one log field: what it is, and where it came from. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const origin = /^\s+at .*/m.exec(error.stack ?? '')?.[0].trim() ?? '';
  const cause = error.cause instanceof Error ? `; caused by ${describeError(error.cause)}` : '';
  // A JSON error quotes the text that it failed on, which may be a citizen's registrations.
  return `${error.name}: ${error instanceof SyntaxError ? 'unreadable JSON' : error.message} ${origin}${cause}`;
}

export const QUEUE_AGE_METRIC = 'QueueAgeSeconds';

/**
 * Reports how long the oldest of these messages has been in its queue. SQS's own metric for that leaves out messages
 * that have been received three times, which in an outage is all of them.
 */
export function reportQueueAge(
  telemetry: Telemetry,
  messages: readonly { readonly attributes: Partial<SQSRecord['attributes']> }[],
  now: Instant,
): void {
  const sent = messages.map(({ attributes }) => Number(attributes.SentTimestamp)).filter(Number.isFinite);
  telemetry.metric(QUEUE_AGE_METRIC, Math.floor((now - Math.min(now, ...sent)) / SECOND));
}
