import { brief, Fault } from '../fault.ts';
import {
  attribute,
  childrenNamed,
  type EarlyReader,
  flagged,
  isNamed,
  only,
  trimmedText,
  type XmlElement,
  type XmlText,
} from '../xml/element.ts';
import { parseXml } from '../xml/parse.ts';
import { type Content, element, type Markup, xml } from '../xml/write.ts';
import { LIBERTY, MEDCOM, SOAP } from './namespaces.ts';

export const XML_CONTENT_TYPE = 'text/xml; charset=utf-8';

export interface Envelope {
  readonly root: XmlElement;
  readonly header: XmlElement | undefined;
  readonly body: XmlElement;
}

export type HeaderName = readonly [uri: string, local: string];

export function readEnvelope(text: XmlText, earlyReader?: EarlyReader): Envelope {
  const root = parseXml(text, earlyReader);
  if (root.local !== 'Envelope') throw new Fault('syntax_error', 'The document is not a SOAP envelope');
  if (root.uri !== SOAP) {
    throw new Fault('syntax_error', `The Envelope must be SOAP 1.1, in the namespace ${SOAP}`, 'VersionMismatch');
  }
  const [first] = root.children;
  const header = first && isNamed(first, SOAP, 'Header') ? first : undefined;
  const [body, ...more] = root.children.slice(header ? 1 : 0);
  if (!body || !isNamed(body, SOAP, 'Body') || more.length > 0) {
    throw new Fault('syntax_error', 'The Envelope must hold an optional Header, then one Body, and nothing else');
  }
  return { root, header, body };
}

/** The Body's one element, which chooses the operation. */
export function payloadOf({ body }: Envelope): XmlElement {
  const [payload, ...more] = body.children;
  if (!payload || more.length > 0) throw new Fault('invalid_request', 'The Body must hold exactly one element');
  return payload;
}

/** A header that may be there once, under any one of its names. With two, it would be unclear which one counts. */
export function optionalHeader({ header }: Envelope, ...names: HeaderName[]): XmlElement | undefined {
  const [found, another] = names.flatMap(([uri, local]) => childrenNamed(header, uri, local));
  if (another) throw new Fault('invalid_request', `The header ${brief(another.name)} occurs more than once`);
  return found;
}

export function requireUnderstood({ header }: Envelope, understood: readonly HeaderName[]): void {
  for (const entry of header?.children ?? []) {
    if (!flagged(entry, 'mustUnderstand', SOAP) || understood.some((name) => isNamed(entry, ...name))) continue;
    const actor = attribute(entry, 'actor', SOAP);
    if (actor && actor !== 'http://schemas.xmlsoap.org/soap/actor/next') continue;
    throw new Fault('invalid_request', `The header ${brief(entry.name)} is not understood`, 'MustUnderstand');
  }
}

export function writeEnvelope(headers: Content, payload: Markup): Markup {
  return xml`
    <soap:Envelope xmlns:soap="${SOAP}">
      <soap:Header>${headers}</soap:Header>
      <soap:Body>${payload}</soap:Body>
    </soap:Envelope>`;
}

export function writeFault(fault: Fault, detail: Markup, actor?: string): Markup {
  return xml`
    <soap:Fault>
      <faultcode>soap:${fault.soapCode}</faultcode>
      <faultstring>${fault.message}</faultstring>
      ${element('faultactor', actor)}
      <detail>${detail}</detail>
    </soap:Fault>`;
}

/** The fault in a response. `code` is DGWS's or IDWS's own, and `soapCode` is the fault's `faultcode`. */
export function faultIn({ body }: Envelope): { code?: string; soapCode?: string; text?: string } | undefined {
  const fault = only(body, SOAP, 'Fault');
  if (!fault) return undefined;
  const detail = only(fault, '', 'detail');
  return {
    code: trimmedText(only(detail, MEDCOM, 'FaultCode') ?? only(detail, LIBERTY, 'IDWSFault', 'faultcode')),
    soapCode: trimmedText(only(fault, '', 'faultcode')),
    text: trimmedText(only(fault, '', 'faultstring')),
  };
}
