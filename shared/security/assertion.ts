/** What ID cards and IDWS tokens share: both are SAML assertions that an STS has signed. */

import { Fault } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import { LIMITS, limitExceeded } from '../limits.ts';
import { type Envelope, type HeaderName, optionalHeader } from '../soap/envelope.ts';
import { DS, SAML, WSSE } from '../soap/namespaces.ts';
import { parseDateTime } from '../time.ts';
import {
  attribute,
  childrenNamed,
  descendants,
  isNamed,
  only,
  sourceOf,
  trimmedText,
  type XmlElement,
} from '../xml/element.ts';
import { fingerprintOf } from './certificate.ts';
import { certificatesIn, verifySignature } from './signature.ts';
import { requirePinned, type Trust } from './trust.ts';

/** An assertion whose signature has been verified. Claims are read from nothing else. */
export interface SignedAssertion {
  readonly signed: XmlElement;
  /** The fingerprint of the pinned certificate that signed it. */
  readonly signer: string;
}

export function verifyAssertion(assertion: XmlElement, trust: Trust, now: Instant): SignedAssertion {
  const signature = only(assertion, DS, 'Signature');
  if (!signature) throw new Fault('invalid_signature', 'The Assertion must have exactly one Signature');
  const pin = requirePinned(trust, certificatesIn(signature).map(fingerprintOf), now);
  const [signed, another] = verifySignature(signature, assertion, { key: pin.key, allowSha1: trust.allowSha1 });
  if (signed !== assertion || another) {
    throw new Fault('invalid_signature', 'The Signature must have exactly one Reference, to its own Assertion');
  }
  return { signed, signer: pin.fingerprint };
}

/** The one saml:Attribute of this name, if there is one. */
export function claimElement({ signed }: SignedAssertion, name: string): XmlElement | undefined {
  const [found, another] = childrenNamed(signed, SAML, 'AttributeStatement')
    .flatMap((statement) => childrenNamed(statement, SAML, 'Attribute'))
    .filter((each) => attribute(each, 'Name') === name);
  if (another) throw malformed(`has ${name} more than once`);
  return found;
}

export function claim(assertion: SignedAssertion, name: string): string | undefined {
  const element = claimElement(assertion, name);
  const value = trimmedText(only(element, SAML, 'AttributeValue'));
  if (element && value === undefined) throw malformed(`must have one text value in ${name}`);
  return value;
}

export function timeOf(element: XmlElement | undefined, name: string): Instant {
  const time = parseDateTime(attribute(element, name) ?? '');
  if (time === undefined) throw malformed(`has no valid ${name}`);
  return time;
}

export interface Lifetime {
  readonly notBefore: Instant;
  readonly notOnOrAfter: Instant;
}

export function conditionsOf({ signed }: SignedAssertion): Lifetime {
  const conditions = only(signed, SAML, 'Conditions');
  return { notBefore: timeOf(conditions, 'NotBefore'), notOnOrAfter: timeOf(conditions, 'NotOnOrAfter') };
}

export function requireCurrent({ notBefore, notOnOrAfter }: Lifetime, now: Instant): void {
  if (now < notBefore) throw new Fault('expired_idcard', 'The Assertion is not valid yet');
  if (now >= notOnOrAfter) throw new Fault('expired_idcard', 'The Assertion has expired');
}

export function malformed(problem: string): Fault {
  return new Fault('invalid_idcard', `The Assertion ${problem}`);
}

export const SECURITY_HEADER: HeaderName = [WSSE, 'Security'];

export interface SecurityHeader {
  readonly security: XmlElement;
  /** The ID card or token, not yet verified. */
  readonly assertion: XmlElement;
}

export function isOversized(header: XmlElement): boolean {
  return Buffer.byteLength(sourceOf(header)) > LIMITS.headerBytes;
}

export function readSecurityHeader(envelope: Envelope): SecurityHeader {
  const security = optionalHeader(envelope, SECURITY_HEADER);
  if (!security?.parent) throw new Fault('missing_required_header', 'The wsse:Security header is missing');
  if (isOversized(security)) throw limitExceeded(LIMITS.headerBytes, 'bytes in the Security header');
  const [assertion, another] = descendants(security.parent).filter((each) => isNamed(each, SAML, 'Assertion'));
  if (!assertion) throw new Fault('missing_required_header', 'The wsse:Security header holds no saml:Assertion');
  if (another || assertion.parent !== security) {
    throw new Fault('invalid_idcard', 'The Header must hold exactly one saml:Assertion, as a child of wsse:Security');
  }
  return { security, assertion };
}
