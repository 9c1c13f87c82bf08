/** The real sender and its turns, for days on a simulated clock, against a MinLog on loopback and a model of SQS. */
import { ConditionalCheckFailedException } from '@aws-sdk/client-dynamodb';
import { vi } from 'vitest';
import { minLogSender } from '../../../functions/minlog-sender/handler.ts';
import { minLogAt } from '../../../functions/minlog-sender/minlog.ts';
import { DEFAULT_TEXTS } from '../../../functions/minlog-sender/texts.ts';
import { TURN_INTERVAL, turnsIn } from '../../../functions/minlog-sender/turns.ts';
import { readMinLogEntry, writeMinLogEntry } from '../../../shared/notices/entry.ts';
import { MAX_ATTEMPTS } from '../../../shared/notices/queue.ts';
import { HOUR, MINUTE, SECOND } from '../../../shared/time.ts';
import { xml } from '../../../shared/xml/write.ts';
import { MINLOG_OUTAGES, mockMinLog } from '../../support/minlog.ts';
import { sqsModel } from '../../support/sqs-model.ts';

const START = Date.UTC(2027, 0, 1);

function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32;
  };
}

/** The conditional write of the turns' one item. The test of the bundles has the turns on DynamoDB Local. */
function turnTable() {
  let item;
  async function send({ input: { Item, ExpressionAttributeValues: values } }) {
    const [Attributes, latest] = [item, Number(Object.values(values)[0].N)];
    if (item && Number(item.takenAt.N) > latest) throw new ConditionalCheckFailedException({});
    item = Item;
    return { Attributes };
  }
  return { client: { send }, name: 'turns' };
}

/**
 * Entries arrive for `hours`, and the sender goes on for `drain` more. In each hour, `bad(hour)` of them make MinLog
 * answer their whole request with `refusal`. `outage(hour, random)` gives 'STS', or how MinLog answers any request.
 */
export async function simulate(options) {
  const { seed = 1, hours, drain = 12, perHour = 600, bad = () => 0, outage = () => undefined, sqsFails } = options;
  const { refusal = MINLOG_OUTAGES['SOAP faults'] } = options;
  vi.useFakeTimers({ toFake: ['Date'], now: START });
  const random = seeded(seed);
  const chance = vi.spyOn(Math, 'random').mockImplementation(seeded(-seed));
  const hour = () => (Date.now() - START) / HOUR;
  const sqs = sqsModel({ random, maxReceiveCount: MAX_ATTEMPTS, fails: (name) => sqsFails?.(name, hour()) });

  const entries = new Map();
  for (let h = 0; h < hours; h++) {
    const places = new Set();
    while (places.size < (bad(h) ?? 0)) places.add(Math.floor(random() * perHour));
    for (let i = 0; i < perHour; i++) {
      const citizen = `0101${String(entries.size).padStart(6, '0')}`;
      entries.set(citizen, { citizen, at: START + (h + i / perHour) * HOUR, isBad: places.has(i), added: [] });
    }
  }

  const minlog = await mockMinLog();
  const requests = [];
  minlog.outage = (response, cprs) => {
    // Another test's process may still be calling a port that has since become this server's.
    if (response.req.headers.soapaction !== '"Add"') return response.destroy();
    vi.setSystemTime(Date.now() + 2 * SECOND);
    const down = outage(hour(), random);
    const answer = (down !== 'STS' && down) || (cprs.some((cpr) => entries.get(cpr).isBad) && refusal);
    requests.push({ at: Date.now(), size: cprs.length, succeeded: !answer });
    if (answer) return answer(response, cprs);
    for (const cpr of cprs) entries.get(cpr).added.push(Date.now());
    return 'accept';
  };
  const card = async () => (outage(hour(), random) === 'STS' ? Promise.reject(new Error('No STS')) : xml`<Card/>`);
  const logs = [];
  const send = minLogSender({
    queue: sqs.queue,
    minLog: minLogAt({ url: minlog.url, action: 'Add', timeout: MINUTE, cards: { card }, texts: DEFAULT_TEXTS }),
    takeTurn: turnsIn(turnTable(), () => Date.now()),
    interval: TURN_INTERVAL,
    wait: 0,
    telemetry: { log: (level, message, fields) => logs.push({ level, message, ...fields }), metric() {} },
  });

  try {
    const coming = [...entries.values()].reverse();
    for (let due = START; due < START + (hours + drain) * HOUR; due += TURN_INTERVAL) {
      // A schedule is not punctual.
      const now = due + Math.floor(random() * 30 * SECOND);
      while (coming.at(-1)?.at <= now) {
        const { citizen, at } = coming.pop();
        vi.setSystemTime(at);
        sqs.add(writeMinLogEntry({ format: 1, citizen, record: '1', at, activity: 'copy', role: 'operator' }));
      }
      vi.setSystemTime(now);
      await send();
    }
  } finally {
    vi.useRealTimers();
    chance.mockRestore();
    await minlog.close();
  }

  const good = [...entries.values()].filter(({ isBad }) => !isBad);
  const dead = sqs.deadLetters.map((body) => entries.get(readMinLogEntry(body).citizen));
  const waits = good.flatMap(({ at, added }) => (added.length > 0 ? [(added[0] - at) / MINUTE] : []));
  const inHourFrom = ({ at }, index) => requests.slice(index, index + 50).filter((each) => each.at <= at + HOUR).length;
  return {
    logs,
    isolated: logs.reduce((sum, { isolated = 0 }) => sum + isolated, 0),
    requests: requests.length,
    succeeded: requests.filter(({ succeeded }) => succeeded).length,
    mostInAnHour: Math.max(...requests.map(inHourFrom)),
    largestRequest: Math.max(...requests.map(({ size }) => size)),
    goodUndelivered: good.length - waits.length,
    goodDead: dead.filter(({ isBad }) => !isBad).length,
    badDead: dead.filter(({ isBad }) => isBad).length,
    expired: sqs.expired.length,
    duplicates: good.filter(({ added }) => added.length > 1).length,
    longestWait: Math.ceil(waits.reduce((a, b) => Math.max(a, b), 0)),
    medianWait: Math.ceil(waits.sort((a, b) => a - b)[waits.length >> 1]),
  };
}
