import { pemIn, readCertificates } from '../../shared/calling/keys/stores.ts';
import { holdsPrivateKey } from '../../shared/security/pem.ts';
import { type Pin, pinOf } from '../../shared/security/trust.ts';
import { readNamedFile } from '../../shared/text.ts';

/** Reads one certificate: PEM, DER, or the bare base64 that is found in a signature. */
export async function readPin(path: string): Promise<Pin> {
  const bytes = await readNamedFile(path);
  // Whoever has the key of a pinned certificate can issue cards.
  if (holdsPrivateKey(pemIn(bytes) ?? '')) throw new Error(`${path} holds a private key. Give the certificate alone.`);
  const [certificate, ...chain] = readCertificates(bytes, path);
  if (chain.length > 0) {
    throw new Error(
      `${path} holds ${chain.length + 1} certificates. Give a file with only the STS's own, not its chain.`,
    );
  }
  const pin = pinOf(certificate.toString());
  if (pin.key.asymmetricKeyType !== 'rsa') throw new Error(`${path} is not an RSA certificate, as it must be`);
  return pin;
}
