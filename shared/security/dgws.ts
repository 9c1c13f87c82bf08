/** Den Gode Webservice (DGWS). Only the ID card is signed. The Medcom header links a response to its request. */
import { randomUUID } from 'node:crypto';
import { Fault, ordinaryId } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import { LIMITS, limitExceeded } from '../limits.ts';
import { ADDRESSING_HEADERS, writeAddressing } from '../soap/addressing.ts';
import { type Envelope, type HeaderName, optionalHeader, writeEnvelope, writeFault } from '../soap/envelope.ts';
import { MEDCOM, WSSE, WSU } from '../soap/namespaces.ts';
import { danishDateTime, utcSeconds } from '../time.ts';
import { childrenNamed, only, trimmedText } from '../xml/element.ts';
import { element, type Markup, xml } from '../xml/write.ts';
import { isOversized, readSecurityHeader, SECURITY_HEADER } from './assertion.ts';
import { HSUID_HEADERS } from './hsuid.ts';
import { idCardVerifier } from './id-card.ts';
import type { Credential, ResponseWriter, SecurityProfile } from './profile.ts';

const MEDCOM_HEADER: HeaderName = [MEDCOM, 'Header'];
const MINIMUM_LEVEL = 3;

export function dgws(): SecurityProfile {
  const verifyCard = idCardVerifier();
  return {
    maxRequestBytes: LIMITS.requestBytes,
    understood: [SECURITY_HEADER, MEDCOM_HEADER, ...HSUID_HEADERS, ...ADDRESSING_HEADERS],
    open,
    authenticate(envelope, trust, now) {
      const { assertion } = readSecurityHeader(envelope);
      const messageId = readMedcomHeader(envelope);
      const { cvr, company, level, system, user } = verifyCard(assertion, trust, now);
      if (level < MINIMUM_LEVEL) {
        throw new Fault('security_level_failed', `The ID card must be of level ${MINIMUM_LEVEL} or more`);
      }
      const credential: Credential = user ? { kind: 'user card', level, ...user } : { kind: 'system card', level };
      return { caller: { cvr, company, system, credential }, messageId };
    },
  };
}

/** Returns the MessageID. */
function readMedcomHeader(envelope: Envelope): string {
  const header = optionalHeader(envelope, MEDCOM_HEADER);
  if (!header) throw new Fault('missing_required_header', 'The medcom:Header is missing');
  if (isOversized(header)) throw limitExceeded(LIMITS.headerBytes, 'bytes in the Medcom header');
  const messageId = trimmedText(only(header, MEDCOM, 'Linking', 'MessageID'));
  if (!messageId) throw new Fault('missing_required_header', 'The medcom:Header needs one Linking/MessageID');
  if (childrenNamed(header, MEDCOM, 'RequireNonRepudiationReceipt').some((each) => trimmedText(each) === 'yes')) {
    throw new Fault('nonrepudiation_not_supported', 'RequireNonRepudiationReceipt must be no');
  }
  return messageId;
}

function open(envelope: Envelope | undefined, now: Instant): ResponseWriter {
  const medcom = only(envelope?.header, MEDCOM, 'Header');
  const linking = medcom && !isOversized(medcom) ? only(medcom, MEDCOM, 'Linking') : undefined;
  const givenFlowId = only(linking, MEDCOM, 'FlowID')?.text;
  const flowId = givenFlowId?.trim() ? givenFlowId : randomUUID();
  const messageId = only(linking, MEDCOM, 'MessageID')?.text;
  const level = /^[1-5]$/.exec(trimmedText(only(medcom, MEDCOM, 'SecurityLevel')) ?? '')?.[0] ?? '1';

  // Seal refuses milliseconds in Created, an Expires, mustUnderstand on Security, and these two in the other order.
  const headers = (flow: string, inResponseTo: string | undefined, status?: string): Markup => xml`
    <wsse:Security xmlns:wsse="${WSSE}" xmlns:wsu="${WSU}">
      <wsu:Timestamp><wsu:Created>${answerTime(envelope, now)}</wsu:Created></wsu:Timestamp>
    </wsse:Security>
    <medcom:Header xmlns:medcom="${MEDCOM}">
      <medcom:SecurityLevel>${level}</medcom:SecurityLevel>
      <medcom:Linking>
        <medcom:FlowID>${flow}</medcom:FlowID>
        <medcom:MessageID>${randomUUID()}</medcom:MessageID>
        ${element('medcom:InResponseToMessageID', inResponseTo)}
      </medcom:Linking>
      ${element('medcom:FlowStatus', status)}
    </medcom:Header>`;

  return {
    flowId,
    prepareAnswer: async () => (payload) => {
      // The DGWS standard has this misspelling.
      const own = headers(flowId, messageId, 'flow_finalized_succesfully');
      return writeEnvelope([own, writeAddressing(envelope, 'answer')], payload);
    },
    async fault(fault) {
      // Seal reads a fault with a FlowStatus as a success.
      const own = headers(ordinaryId(flowId) ?? randomUUID(), ordinaryId(messageId));
      return writeEnvelope([own, writeAddressing(envelope, 'fault')], writeFault(fault, dgwsFaultDetail(fault)));
    },
  };
}

/** DGWS 1.0 writes Danish time with no zone, and 1.0.1 writes UTC. Seal reads only its own version's form. */
export function answerTime(request: Envelope | undefined, now: Instant): string {
  const created = trimmedText(only(only(request?.header, WSSE, 'Security'), WSU, 'Timestamp', 'Created'));
  return /T[\d:.]{8,30}$/.test(created ?? '') ? danishDateTime(now).slice(0, 19) : utcSeconds(now);
}

export function dgwsFaultDetail({ code }: Fault): Markup {
  return xml`<medcom:FaultCode xmlns:medcom="${MEDCOM}">${code}</medcom:FaultCode>`;
}
