import { ADVIS, WSN } from '../../../functions/notifier/destinations.ts';
import { result } from '../../../shared/gateway/event.ts';
import { payloadOf, readEnvelope, writeEnvelope } from '../../../shared/soap/envelope.ts';
import { decodeXml } from '../../../shared/xml/decode.ts';
import { attribute, childrenNamed, only, trimmedText } from '../../../shared/xml/element.ts';
import { toDocument, xml } from '../../../shared/xml/write.ts';
import type { Responder } from './http.ts';

export const NAS_PATH = '/nas';
const REMEMBERED = 1000;

export interface ReceivedNotification {
  readonly receivedAt: string;
  readonly topic: string | undefined;
  readonly cpr: string | undefined;
  readonly date: string | undefined;
}

/** Takes `Notify` by POST, and by GET lists the latest that it has received, oldest first, as JSON. */
export function nasStandIn(): Responder {
  const received: ReceivedNotification[] = [];
  return ({ method, path, headers, body }) => {
    if (path !== NAS_PATH) return undefined;
    if (method !== 'POST') return result(200, JSON.stringify(received, null, 2), 'application/json');

    const notify = payloadOf(readEnvelope(decodeXml(body, headers['content-type'])));
    for (const message of childrenNamed(notify, WSN, 'NotificationMessage')) {
      const content = only(only(message, WSN, 'Message'), ADVIS, 'NotifyContent');
      received.push({
        receivedAt: new Date().toISOString(),
        topic: trimmedText(only(message, WSN, 'Topic')),
        cpr: attribute(content, 'id'),
        date: attribute(only(content?.children[0], '', 'date'), 'value'),
      });
    }
    received.splice(0, received.length - REMEMBERED);
    return result(200, toDocument(writeEnvelope(undefined, xml`<n:NotifyResponse xmlns:n="${WSN}"/>`)));
  };
}
