import { SNSClient } from '@aws-sdk/client-sns';
import { SQSClient } from '@aws-sdk/client-sqs';
import { serviceCards } from '../../shared/calling/nsp.ts';
import { requireVariable, trustedCertificates } from '../../shared/lambda/environment.ts';
import { identityFromEnvironment } from '../../shared/lambda/identity.ts';
import { MESSAGING_CLIENT } from '../../shared/notices/batches.ts';
import { powertoolsTelemetry } from '../../shared/telemetry/powertools.ts';
import { nasDestination, topicDestination } from './destinations.ts';
import { type NotifierHandler, notifierHandler } from './handler.ts';

const client = new SQSClient({ ...MESSAGING_CLIENT, useQueueUrlAsEndpoint: false });
const { NAS_URL: nasUrl, MINLOG_QUEUE_URL: minlogQueueUrl } = process.env;
const identity = identityFromEnvironment();
const cards = identity && serviceCards(identity);

export const handler: NotifierHandler = notifierHandler({
  destinations: {
    nas: nasUrl ? nasDestination(nasUrl, requireVariable('NAS_TOPIC'), cards, trustedCertificates()) : undefined,
    sns: topicDestination(new SNSClient(MESSAGING_CLIENT), requireVariable('TOPIC_ARN')),
  },
  retryQueue: { client, url: requireVariable('RETRY_QUEUE_URL') },
  deadLetters: { client, url: requireVariable('DEAD_LETTER_QUEUE_URL') },
  minlog: minlogQueueUrl
    ? {
        queue: { client, url: minlogQueueUrl },
        deadLetters: { client, url: requireVariable('MINLOG_DEAD_LETTER_QUEUE_URL') },
      }
    : undefined,
  telemetry: powertoolsTelemetry(),
});
