/** OIO IDWS: a citizen's holder-of-key token, in a message that its holder has signed. Answers are signed too. */
import { randomUUID } from 'node:crypto';
import { Fault, ordinaryId } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import { LIMITS } from '../limits.ts';
import { ADDRESSING_HEADERS } from '../soap/addressing.ts';
import { type Envelope, writeFault } from '../soap/envelope.ts';
import { LIBERTY, WSA } from '../soap/namespaces.ts';
import { only, trimmedText } from '../xml/element.ts';
import { type Markup, xml } from '../xml/write.ts';
import { readSecurityHeader, SECURITY_HEADER, verifyAssertion } from './assertion.ts';
import { subjectField } from './certificate.ts';
import { HSUID_HEADERS } from './hsuid.ts';
import {
  IDWS_HEADERS,
  type IdwsMessage,
  signIdwsMessage,
  verifyIdwsMessage,
  writeIdwsMessage,
} from './idws-message.ts';
import type { ResponseWriter, SecurityProfile } from './profile.ts';
import type { SigningKey } from './sign.ts';
import { readToken, type TokenPolicy } from './token.ts';

export function idws(policy: TokenPolicy, signingKey: () => Promise<SigningKey>): SecurityProfile {
  return {
    maxRequestBytes: LIMITS.idwsRequestBytes,
    understood: [SECURITY_HEADER, ...IDWS_HEADERS, ...HSUID_HEADERS, ...ADDRESSING_HEADERS],
    open: (envelope, now) => open(envelope, now, signingKey),
    authenticate(envelope, trust, now) {
      const { assertion } = readSecurityHeader(envelope);
      // Without a MessageID, the service could not tell a replayed change from a new one.
      const messageId = addressing(envelope, 'MessageID');
      if (!messageId) throw new Fault('missing_required_header', 'The Header needs one wsa:MessageID');

      const { cpr, represents, holder, cvr } = readToken(verifyAssertion(assertion, trust, now), policy, now);
      verifyIdwsMessage(envelope, { key: holder.publicKey, allowSha1: trust.allowSha1 }, now, assertion);
      const system = subjectField(holder, 'CN');
      // OCES 2 writes the CVR number after the name.
      const company = subjectField(holder, 'O')?.replace(/ \/\/ CVR:\d+$/, '');
      return { caller: { cvr, company, system, credential: { kind: 'token', cpr, represents } }, messageId };
    },
  };
}

function addressing(envelope: Envelope | undefined, name: 'MessageID' | 'Action'): string | undefined {
  return trimmedText(only(envelope?.header, WSA, name));
}

function open(envelope: Envelope | undefined, now: Instant, signingKey: () => Promise<SigningKey>): ResponseWriter {
  const relatesTo = addressing(envelope, 'MessageID');
  const reply = (payload: Markup, action: string): IdwsMessage => ({
    messageId: `urn:uuid:${randomUUID()}`,
    action,
    relatesTo,
    created: now,
    payload,
  });

  return {
    flowId: relatesTo,
    async prepareAnswer() {
      const key = await signingKey();
      // Seal's providers answer with the request's own Action.
      const action = addressing(envelope, 'Action') || `${WSA}/reply`;
      return (payload) => signIdwsMessage(reply(payload, action), key);
    },
    async fault(fault) {
      const detail = xml`
        <sbf:IDWSFault xmlns:sbf="${LIBERTY}">
          <sbf:faultcode>${fault.code}</sbf:faultcode>
          <sbf:faultstring>${fault.message}</sbf:faultstring>
        </sbf:IDWSFault>`;
      const message = { ...reply(writeFault(fault, detail), `${WSA}/soap/fault`), relatesTo: ordinaryId(relatesTo) };
      // A fault is sent unsigned if the key cannot be read, because the missing key may be the cause of the fault.
      const key = await signingKey().catch(() => undefined);
      return key ? signIdwsMessage(message, key) : writeIdwsMessage(message);
    },
  };
}
