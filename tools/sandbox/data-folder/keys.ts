import { generateKeyPair, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import forge from 'node-forge';
import { readKey } from '../../../shared/calling/keys/key.ts';
import type { Cvr } from '../../../shared/identifiers.ts';
import type { Validity } from '../../../shared/security/certificate.ts';
import { type SigningKey, signingKeyPem } from '../../../shared/security/sign.ts';

/** The CVR number in NSP's guide, which a new sandbox has on both whitelists. */
export const SANDBOX_CVR = '19343634' as Cvr;

/** Wide, so that a test may set the clock to the time of a recorded message. */
const LONG: Validity = { from: Date.UTC(2015, 0), to: Date.UTC(2049, 0) };

const SHA256_WITH_RSA = '1.2.840.113549.1.1.11';

const SUBJECTS = {
  sts: { commonName: 'Sandbox STS' },
  service: { commonName: 'Sandbox Samtykkeservicen' },
  client: { commonName: 'Sandbox Client', organizationName: 'Sandbox', serialNumber: `CVR:${SANDBOX_CVR}-FID:1` },
} as const;

export type SandboxKeys = Readonly<Record<keyof typeof SUBJECTS, SigningKey>>;
export type KeyName = keyof SandboxKeys | 'ca' | 'localhost';

export function keyPath(folder: string, name: KeyName): string {
  return join(folder, `${name}.pem`);
}

/** The keys in a data folder, made if they are not there. */
export async function ensureKeys(folder: string): Promise<SandboxKeys> {
  const ensure = (name: keyof SandboxKeys): Promise<SigningKey> => ensureKey(folder, name, { subject: SUBJECTS[name] });
  const [sts, service, client] = await Promise.all([ensure('sts'), ensure('service'), ensure('client')]);
  return { sts, service, client };
}

export async function ensureKey(folder: string, name: KeyName, content: CertificateContent): Promise<SigningKey> {
  if (!existsSync(keyPath(folder, name))) await saveKey(folder, name, certify(await newPrivateKey(), content));
  return readKey(keyPath(folder, name));
}

/** Writes NAME.pem, with the key and its certificate, and NAME.crt, with the certificate alone. */
export async function saveKey(folder: string, name: KeyName, key: SigningKey): Promise<void> {
  const path = keyPath(folder, name);
  await writeFile(join(folder, `${name}.crt`), key.certificate.toString());
  await writeFile(`${path}.new`, signingKeyPem(key), { mode: 0o600 });
  await rename(`${path}.new`, path);
}

export interface CertificateContent {
  /** By attribute name or OID. */
  readonly subject: Readonly<Record<string, string>>;
  readonly validity?: Validity;
  /** In node-forge's form. */
  readonly extensions?: readonly object[];
  /** The key signs its own certificate, unless given. */
  readonly issuer?: SigningKey;
}

export async function newPrivateKey(): Promise<KeyObject> {
  return (await promisify(generateKeyPair)('rsa', { modulusLength: 2048 })).privateKey;
}

/** A new RSA key with a self-signed certificate. */
export async function generateKey(subject: CertificateContent['subject'], validity?: Validity): Promise<SigningKey> {
  return certify(await newPrivateKey(), { subject, validity });
}

export function certify(privateKey: KeyObject, content: CertificateContent): SigningKey {
  const { subject, validity = LONG, extensions = [], issuer } = content;
  const key = forgeKey(privateKey);
  const name = Object.entries(subject).map(([id, value]) =>
    /^\d/.test(id) ? { type: id, value } : { name: id, value },
  );

  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.setRsaPublicKey(key.n, key.e);
  certificate.serialNumber = `01${randomBytes(8).toString('hex')}`;
  certificate.validity = { notBefore: new Date(validity.from), notAfter: new Date(validity.to) };
  certificate.setSubject(name);
  certificate.setIssuer(issuer ? forgeCertificate(issuer).subject.attributes : name);
  certificate.setExtensions([...extensions]);
  // node-forge's own RSA is in JavaScript, and takes a tenth of a second for each signature.
  const signer = issuer?.privateKey ?? privateKey;
  certificate.signatureOid = certificate.siginfo.algorithmOid = SHA256_WITH_RSA;
  const [signed] = forge.pki.certificateToAsn1(certificate).value as [forge.asn1.Asn1];
  const bytes = Buffer.from(forge.asn1.toDer(signed).getBytes(), 'binary');
  certificate.signature = sign('sha256', bytes, signer).toString('binary');
  return { privateKey, certificate: new X509Certificate(forge.pki.certificateToPem(certificate)) };
}

export function forgeKey(privateKey: KeyObject): forge.pki.rsa.PrivateKey {
  return forge.pki.privateKeyFromPem(privateKey.export({ type: 'pkcs8', format: 'pem' }).toString());
}

export function forgeCertificate({ certificate }: SigningKey): forge.pki.Certificate {
  return forge.pki.certificateFromPem(certificate.toString());
}
