import { SQSClient } from '@aws-sdk/client-sqs';
import { serviceCards } from '../../shared/calling/nsp.ts';
import { requireVariable, trustedCertificates } from '../../shared/lambda/environment.ts';
import { requireIdentity } from '../../shared/lambda/identity.ts';
import { MESSAGING_CLIENT } from '../../shared/notices/batches.ts';
import { dynamoClient } from '../../shared/store/dynamo.ts';
import { powertoolsTelemetry } from '../../shared/telemetry/powertools.ts';
import { minLogSender } from './handler.ts';
import { minLogAt, REQUEST_TIME_OUT } from './minlog.ts';
import { DEFAULT_TEXTS } from './texts.ts';
import { TURN_INTERVAL, turnsIn } from './turns.ts';

export const handler: () => Promise<void> = minLogSender({
  queue: {
    client: new SQSClient({ ...MESSAGING_CLIENT, useQueueUrlAsEndpoint: false }),
    url: requireVariable('MINLOG_QUEUE_URL'),
  },
  minLog: minLogAt({
    url: requireVariable('MINLOG_URL'),
    action: requireVariable('MINLOG_ACTION'),
    ca: trustedCertificates(),
    timeout: REQUEST_TIME_OUT,
    cards: serviceCards(requireIdentity()),
    texts: { ...DEFAULT_TEXTS, ...JSON.parse(requireVariable('MINLOG_TEXTS')) },
  }),
  takeTurn: turnsIn({ client: dynamoClient(), name: requireVariable('TURN_TABLE') }, Date.now),
  interval: TURN_INTERVAL,
  wait: 1,
  telemetry: powertoolsTelemetry(),
});
