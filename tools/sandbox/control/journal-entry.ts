/** A call as the journal shows it. The work is done here, when somebody reads the journal, and not during the call. */

import type { Instant } from '../../../shared/identifiers.ts';
import { NAMES } from '../../../shared/messages/verification.ts';
import { type Envelope, faultIn, readEnvelope } from '../../../shared/soap/envelope.ts';
import { decodeMessage } from '../../../shared/soap/mtom.ts';
import { MEDCOM, WSA } from '../../../shared/soap/namespaces.ts';
import { descendants, only, trimmedText } from '../../../shared/xml/element.ts';
import { type HttpRequest, type HttpResult, unpackedBody } from '../stand-ins/http.ts';
import { stsWarning } from '../stand-ins/sts.ts';
import type { Explain, Explanation } from './explanation.ts';
import type { FaultKind } from './faults.ts';

const CITIZEN_FIELDS: readonly string[] = [NAMES.citizen, 'citizenCPR'];

export interface RecordedCall {
  readonly number: number;
  readonly at: Instant;
  readonly durationMs: number;
  readonly request: HttpRequest;
  readonly response: HttpResult;
  readonly injected: FaultKind | undefined;
}

/** Test suites read these fields, so one is never renamed. */
export interface JournalEntry {
  /** Rises with each call, also across a reset. */
  readonly number: number;
  readonly at: string;
  readonly path: string;
  readonly operation: string | null;
  readonly messageId: string | null;
  /** The first citizen that the Body names, as it was written. */
  readonly citizen: string | null;
  readonly status: number;
  /** `ok`, the fault's code, or `http_` and the status if the response is not SOAP. */
  readonly outcome: string;
  readonly faultText: string | null;
  /** What NSP would refuse in a request that the sandbox serves. */
  readonly warning: string | null;
  readonly injected: FaultKind | null;
  readonly durationMs: number;
  readonly request: string;
  readonly response: string;
  readonly explanation: Explanation | null;
}

export async function journalEntryOf(call: RecordedCall, explain: Explain): Promise<JournalEntry> {
  const { number, at, durationMs, request, response, injected } = call;
  const text = requestText(request);
  const asked = envelopeIn(text);
  const answered = envelopeIn(response.body);
  const [question, answer] = [asked?.body.children[0], answered?.body.children[0]];
  const ok = response.statusCode === 200;

  const fault = answered && faultIn(answered);
  const medcomId = only(asked?.header, MEDCOM, 'Header', 'Linking', 'MessageID');
  return {
    number,
    at: new Date(at).toISOString(),
    path: request.path,
    operation: question?.local ?? null,
    messageId: trimmedText(medcomId ?? only(asked?.header, WSA, 'MessageID')) ?? null,
    citizen: trimmedText(question && descendants(question).find(({ local }) => CITIZEN_FIELDS.includes(local))) ?? null,
    status: response.statusCode,
    outcome: ok ? 'ok' : (fault?.code ?? `http_${response.statusCode}`),
    faultText: ok ? null : (fault?.text ?? response.body.trim()),
    warning: stsWarning(question) ?? null,
    injected: injected ?? null,
    durationMs,
    request: text,
    response: response.body,
    explanation: ok && question && answer ? await explain(question, answer, at) : null,
  };
}

/** The name that the journal will show for the request's operation. */
export function operationNameOf(request: HttpRequest): string | undefined {
  return envelopeIn(requestText(unpackedRequest(request)))?.body.children[0]?.local;
}

/** A body that the gateway refuses to unpack stays as it came. */
export function unpackedRequest(request: HttpRequest): HttpRequest {
  const body = unpackedBody(request);
  return Buffer.isBuffer(body) ? { ...request, body } : request;
}

function requestText({ headers, body }: HttpRequest): string {
  const type = headers['content-type'] ?? '';
  return ifReadable(() => decodeMessage(body, type)) ?? body.toString();
}

function envelopeIn(text: string): Envelope | undefined {
  return ifReadable(() => readEnvelope(text));
}

/** A request that cannot be read is the one that its sender most needs to see. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
