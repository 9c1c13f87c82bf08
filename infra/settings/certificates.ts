/** The setting `trustedCertificates`: private CAs, which the functions trust for HTTPS beside the public ones. */
import type { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { pemIn, readCertificates } from '../../shared/calling/keys/stores.ts';
import { validityOf } from '../../shared/security/certificate.ts';
import { certificatesInPem, holdsPrivateKey, isPem } from '../../shared/security/pem.ts';

const EXPECTED = "must be CA certificates, as PEM text or as a file's path";

/** Gives PEM text with nothing in it but the certificates. */
export const TRUSTED_CERTIFICATES: z.ZodType<string, string | string[]> = z
  .union([z.string(), z.array(z.string()).min(1, EXPECTED)], EXPECTED)
  .transform((given, context) => {
    try {
      return [given].flat().flatMap(certificatesFrom).join('');
    } catch (error) {
      context.addIssue({ code: 'custom', message: `${EXPECTED}: ${(error as Error).message}` });
      return z.NEVER;
    }
  });

function certificatesFrom(textOrPath: string): X509Certificate[] {
  const [source, bytes] = isPem(textOrPath)
    ? ['the text', Buffer.from(textOrPath)]
    : [textOrPath, readFile(textOrPath)];
  if (holdsPrivateKey(pemIn(bytes) ?? '')) throw new Error(`${source} holds a private key`);
  return readCertificates(bytes, source);
}

function readFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    throw new Error(`the file "${path}" cannot be read`);
  }
}

/** These only warn, so that an old certificate in the list cannot stop an urgent deploy. */
export function doubtAbout(pem: string): string | undefined {
  const certificates = certificatesInPem(pem);
  const expired = certificates.find((certificate) => validityOf(certificate).to < Date.now());
  if (expired)
    return `trustedCertificates has a certificate that has expired: ${expired.subject.replaceAll('\n', ', ')}.`;
  if (certificates.some(({ subject, issuer }) => subject === issuer)) return undefined;
  return "trustedCertificates has no root certificate. A private CA is trusted only if its root's certificate is there.";
}
