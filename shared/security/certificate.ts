import { hash, type X509Certificate } from 'node:crypto';
import { type Cvr, type Instant, parseCvr } from '../identifiers.ts';
import { danishDate } from '../time.ts';

/** SHA-256 of the certificate's DER bytes, in lower-case hex. */
export function fingerprintOf(der: Buffer): string {
  return hash('sha256', der);
}

export interface Validity {
  readonly from: Instant;
  readonly to: Instant;
}

export function validityOf(certificate: X509Certificate): Validity {
  return { from: Date.parse(certificate.validFrom), to: Date.parse(certificate.validTo) };
}

export function validAt({ from, to }: Validity, now: Instant): boolean {
  return from <= now && now <= to;
}

/**
 * One attribute of the subject, such as `CN`. `undefined` if there is none, or more than one.
 *
 * `toLegacyObject()` has the attributes ready, but it breaks TLS for the whole process unless `node:tls` is loaded first.
 */
export function subjectField(certificate: X509Certificate, name: string): string | undefined {
  // OpenSSL escapes a plus sign and a line break in a value (RFC 2253), so no value can pass for another attribute.
  const [found, another] = (certificate.subject ?? '').split(/\n| \+ /).filter((each) => each.startsWith(`${name}=`));
  if (another) return undefined;
  return found
    ?.slice(name.length + 1)
    .replace(/\\(?:([0-9A-F]{2})|(.))/g, (_, hex, plain) => plain ?? String.fromCharCode(Number.parseInt(hex, 16)));
}

/** The owner of an OCES certificate: OCES 2 has it in serialNumber, and OCES 3 in organizationIdentifier. */
export function cvrOf(certificate: X509Certificate): Cvr | undefined {
  const oces2 = /^CVR:(\d+)-/.exec(subjectField(certificate, 'serialNumber') ?? '')?.[1];
  const oces3 = /^NTRDK-(\d+)$/.exec(subjectField(certificate, 'organizationIdentifier') ?? '')?.[1];
  if (oces2 && oces3 && oces2 !== oces3) return undefined;
  return parseCvr(oces2 ?? oces3 ?? '');
}

export function describeCertificate(certificate: X509Certificate): string {
  const validity = validityOf(certificate);
  const warning = validAt(validity, Date.now()) ? '' : ' (NOT VALID NOW)';
  const dates = `${danishDate(validity.from)} to ${danishDate(validity.to)}${warning}`;
  return `${fingerprintOf(certificate.raw)}  ${dates}  ${(certificate.subject ?? '').replaceAll('\n', ', ')}`;
}
