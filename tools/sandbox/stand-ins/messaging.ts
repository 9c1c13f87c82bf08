import { CreateTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { CreateQueueCommand, GetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { MESSAGING_CLIENT } from '../../../shared/notices/batches.ts';
import { MAX_ATTEMPTS, type Queue, type QueuePair } from '../../../shared/notices/queue.ts';
import { LOCAL_REGION, LOOPBACK, localAws } from './local-aws.ts';

export interface Messaging {
  readonly endpoint: string;
  readonly sns: SNSClient;
  readonly topicArn: string;
  readonly retryQueue: Queue;
  readonly deadLetters: Queue;
  readonly minlog: QueuePair;
  stop(): Promise<void>;
}

/** SNS and SQS on fauxqs, in memory, with the stack's topic and queues. */
export async function startMessaging(): Promise<Messaging> {
  const { buildApp } = await import('fauxqs');
  const app = buildApp({ logger: false, defaultRegion: LOCAL_REGION });
  const endpoint = await app.listen({ host: LOOPBACK, port: 0 });
  const sns = new SNSClient({ ...localAws(endpoint), ...MESSAGING_CLIENT });
  const client = new SQSClient({ ...localAws(endpoint), ...MESSAGING_CLIENT, useQueueUrlAsEndpoint: false });

  async function createQueue(QueueName: string, Attributes?: Record<string, string>): Promise<Queue> {
    const { QueueUrl = '' } = await client.send(new CreateQueueCommand({ QueueName, Attributes }));
    return { client, url: QueueUrl };
  }
  async function createPair(name: string, deadLetterName: string): Promise<QueuePair> {
    const deadLetters = await createQueue(deadLetterName);
    const { Attributes } = await client.send(
      new GetQueueAttributesCommand({ QueueUrl: deadLetters.url, AttributeNames: ['QueueArn'] }),
    );
    const RedrivePolicy = JSON.stringify({ deadLetterTargetArn: Attributes?.QueueArn, maxReceiveCount: MAX_ATTEMPTS });
    return { queue: await createQueue(name, { RedrivePolicy }), deadLetters };
  }
  const { queue: retryQueue, deadLetters } = await createPair('retry', 'dead-letters');
  const minlog = await createPair('minlog', 'minlog-dead-letters');
  const { TopicArn = '' } = await sns.send(new CreateTopicCommand({ Name: 'consent-updated' }));

  async function stop(): Promise<void> {
    sns.destroy();
    client.destroy();
    await app.close();
  }
  return { endpoint, sns, topicArn: TopicArn, retryQueue, deadLetters, minlog, stop };
}
