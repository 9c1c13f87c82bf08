import { setTimeout as sleep } from 'node:timers/promises';
import { Fault } from '../fault.ts';
import { LIMITS, limitExceeded } from '../limits.ts';
import { type Envelope, faultIn, payloadOf, readEnvelope, XML_CONTENT_TYPE } from '../soap/envelope.ts';
import { decodeMessage } from '../soap/mtom.ts';
import { SECOND } from '../time.ts';
import { isNamed, type XmlElement } from '../xml/element.ts';
import { type Markup, toDocument } from '../xml/write.ts';
import { InvalidAnswerError, ServiceFault, TransportError } from './errors.ts';
import { describeFailure, isUntrusted, send } from './http.ts';
import type { CallOptions, TransportOptions } from './options.ts';

export interface PostOptions extends TransportOptions {
  /** Aborts the request before its time-out. */
  readonly signal?: AbortSignal;
}

/** Sends once, and returns the answer unless it is a fault. */
export async function post(url: string, action: string, envelope: Markup, options: PostOptions): Promise<Envelope> {
  const request = toDocument(envelope);
  // On AWS a much larger request never reaches the service, and gets no fault that says why.
  if (Buffer.byteLength(request) > LIMITS.requestBytes) {
    const { code, message } = limitExceeded(LIMITS.requestBytes, 'bytes in a request');
    throw new ServiceFault(code, message);
  }
  const timeout = AbortSignal.timeout(options.timeout ?? 15 * SECOND);
  let response: Response;
  let bytes: Buffer;
  try {
    response = await send(url, {
      method: 'POST',
      headers: { 'Content-Type': XML_CONTENT_TYPE, SOAPAction: `"${action}"` },
      body: request,
      ca: options.ca,
      signal: options.signal ? AbortSignal.any([timeout, options.signal]) : timeout,
    });
    bytes = Buffer.from(await response.arrayBuffer());
  } catch (cause) {
    throw new TransportError(describeFailure(url, cause), { cause });
  }
  const { status, headers } = response;
  options.onExchange?.({ url, request, status, answer: bytes.toString() });

  let answer: Envelope;
  try {
    answer = readEnvelope(decodeMessage(bytes, headers.get('content-type') ?? ''));
  } catch (cause) {
    throw new TransportError(`${url} answered with status ${status}, and not with SOAP`, { status, cause });
  }
  const fault = faultIn(answer);
  if (fault) {
    const { code = fault.soapCode ?? 'unknown', text = 'No reason was given' } = fault;
    throw new ServiceFault(code, text);
  }
  if (!response.ok) throw new TransportError(`${url} answered with status ${status}`, { status });
  return answer;
}

/** Retries after a temporary failure. The caller reuses the MessageID, so the service makes a change only once. */
export async function withRetries<T>({ attempts = 3 }: TransportOptions, attempt: () => Promise<T>): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await attempt();
    } catch (error) {
      if (tried >= attempts || !mayPass(error)) throw error;
      await sleep(Math.min(5 * SECOND, 100 * 2 ** tried) * (0.5 + Math.random() / 2));
    }
  }
}

function mayPass(error: unknown): boolean {
  if (error instanceof ServiceFault) return error.code === 'processing_problem';
  if (!(error instanceof TransportError)) return false;
  return error.status === undefined ? !isUntrusted(error.cause ?? error) : error.status === 429 || error.status >= 500;
}

/** Reads the answer to a message, once `verify` has tied it to the request. */
export function readAnswer<Answer>(message: Message<Answer>, answer: Envelope, verify: () => void): Answer {
  try {
    verify();
    const payload = payloadOf(answer);
    if (!isNamed(payload, message.namespace, `${message.operation}Response`)) {
      throw new InvalidAnswerError(`The answer to ${message.operation} is a ${payload.local}`);
    }
    return message.read(payload);
  } catch (error) {
    // The client shares its readers with the service, and they throw a `Fault` for content that they refuse.
    throw error instanceof Fault ? new InvalidAnswerError(`The answer is not valid: ${error.message}`) : error;
  }
}

/** One operation, before any security: what goes in the Body, and how to read what comes back in it. */
export interface Message<Answer> {
  readonly namespace: string;
  readonly operation: string;
  readonly payload: Markup;
  /** The HSUID header, where there is a user to name. */
  readonly hsuid?: Markup;
  read(answer: XmlElement): Answer;
}

/** Secures a message, sends it to one endpoint, and returns its answer. */
export type Channel = <Answer>(message: Message<Answer>, options?: CallOptions) => Promise<Answer>;
