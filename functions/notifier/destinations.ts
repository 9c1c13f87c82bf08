/** Who is told of a change: NAS, the national notification service, and the stack's SNS topic. */

import { PublishBatchCommand, type SNSClient } from '@aws-sdk/client-sns';
import { literal } from 'zod';
import type { CardSource } from '../../shared/calling/cards.ts';
import { callNsp } from '../../shared/calling/nsp.ts';
import { inBatches } from '../../shared/notices/batches.ts';
import type { Destination, Notice } from '../../shared/notices/notice.ts';
import { SECOND } from '../../shared/time.ts';
import { type Markup, xml } from '../../shared/xml/write.ts';

export const WSN = 'http://docs.oasis-open.org/wsn/b-2';
export const ADVIS = 'http://nsi.dk/advis/v10';
export const DEFAULT_NAS_TOPIC = 'http://sundhedsdatastyrelsen.dk/ConsentAdministration/2021/03/01:ConsentUpdated';

const SOAP_ACTION = 'http://docs.oasis-open.org/wsn/bw-2/NotificationConsumer/Notify';
const TIME_OUT = 4 * SECOND;
const NOTIFY_RESPONSE = { namespace: WSN, name: 'NotifyResponse', content: literal('', 'must be empty') };

/** NAS speaks WS-BaseNotification. With cards, the requests have DGWS headers. */
export function nasDestination(url: string, topic: string, cards?: CardSource, ca?: string): Destination {
  const notify = { url, action: SOAP_ACTION, timeout: TIME_OUT, cards, ca, response: NOTIFY_RESPONSE };
  return async (notices) => {
    try {
      await callNsp(notify, writeNotify(notices, topic));
      return { failed: [] };
    } catch (cause) {
      return { failed: [...notices], cause };
    }
  };
}

function writeNotify(notices: readonly Notice[], topic: string): Markup {
  const messages = notices.map(
    ({ cpr, date }) => xml`
      <n:NotificationMessage>
        <n:Topic Dialect="http://docs.oasis-open.org/wsn/t-1/TopicExpression/Simple">${topic}</n:Topic>
        <n:Message>
          <a:NotifyContent xmlns:a="${ADVIS}" id="${cpr}" idType="${ADVIS}/CPR">
            <c:ConsentUpdated xmlns:c="http://nsp.dk/consent/2021/04/12">
              <date value="${date}"/>
              <version value="1"/>
            </c:ConsentUpdated>
          </a:NotifyContent>
        </n:Message>
      </n:NotificationMessage>`,
  );
  return xml`<n:Notify xmlns:n="${WSN}">${messages}</n:Notify>`;
}

/** Publishes `{"type":"ConsentUpdated","cpr":…,"date":…}` for subscribers on AWS. */
export function topicDestination(sns: SNSClient, TopicArn: string): Destination {
  return (notices) =>
    inBatches(notices, (entries) => {
      const PublishBatchRequestEntries = entries.map(({ Id, item: { cpr, date } }) => ({
        Id,
        Message: JSON.stringify({ type: 'ConsentUpdated', cpr, date }),
      }));
      return sns.send(new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries }));
    });
}
