/** What a key or certificate file holds. Its content tells its format, because file extensions are often wrong. */
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import type Jks from 'jks-js';
import {
  certificateOf,
  certificatesInPem,
  explained,
  fromBareBase64,
  isPem,
  KeyProblem,
  privateKeyInPem,
  WRONG_PASSWORD,
} from '../../security/pem.ts';
import { decodeText } from '../../text.ts';

export interface Passwords {
  readonly store: string;
  readonly key: string;
}

export interface StoredKey {
  readonly alias?: string;
  /** Those that may be the key's, likeliest first. A key can have several, as when its certificate is renewed. */
  readonly certificates: readonly X509Certificate[];
  /** It opens whatever the password is. */
  readonly isPlain?: boolean;
  /** `undefined` if the password does not fit. Keys that are not asked for may have other passwords. */
  open(): KeyObject | undefined;
}

export interface KeyStore {
  readonly keys: readonly StoredKey[];
  /** Whether the store's password fits. Absent if nothing in the file can tell. */
  readonly passwordFits?: boolean;
}

const JKS = 'feedfeed';
const JCEKS = 'cececece';
/** A PKCS#12 file begins with an ASN.1 sequence, its length, and the version number 3. */
const PKCS12 = /^30(80|81..|82.{4}|83.{6}|84.{8})020103/;

/** The readers of the binary formats are loaded only when they are needed. */
export async function readerFor(file: Buffer): Promise<(passwords: Passwords) => KeyStore> {
  const pem = pemIn(file);
  if (pem) return ({ key }) => storeOf(privateKeyInPem(pem, key), certificatesInPem(pem));

  const bytes = withoutBase64(file);
  const start = bytes.toString('hex', 0, 9);
  if (start.startsWith(JKS)) return readJks.bind(undefined, (await import('jks-js')).default, bytes);
  if (PKCS12.test(start)) return (await import('./pkcs12.ts')).readPkcs12.bind(undefined, bytes);
  return ({ key }) => {
    if (start.startsWith(JCEKS)) {
      throw new KeyProblem('it is a JCEKS file. Convert it with keytool -importkeystore -deststoretype PKCS12');
    }
    return storeOf(certificatesInDer(bytes).length > 0 ? undefined : privateKeyInDer(bytes, key), []);
  };
}

function storeOf(key: KeyObject | undefined, certificates: readonly X509Certificate[]): KeyStore {
  return { keys: key ? [{ certificates, open: () => key }] : [] };
}

function privateKeyInDer(key: Buffer, passphrase: string): KeyObject {
  for (const type of ['pkcs8', 'pkcs1'] as const) {
    try {
      return createPrivateKey({ key, format: 'der', type, passphrase });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_OSSL_BAD_DECRYPT') throw new KeyProblem(WRONG_PASSWORD);
    }
  }
  throw new KeyProblem(key.length > 0 ? 'it is not a PEM, PKCS#12, JKS or DER file' : 'it is empty');
}

/** Java's own format. */
function readJks(jks: typeof Jks, bytes: Buffer, passwords: Passwords): KeyStore {
  // Without a password the checksum is skipped, so what fails here is damage.
  const entries = jks.parseJks(bytes, '').filter((entry) => 'chain' in entry);
  const chains = entries.map(({ chain }) => chain.map(({ value }) => certificateOf(value)));
  return {
    keys: entries.map(({ alias, protectedPrivateKey }, index) => ({
      alias,
      certificates: chains[index] ?? [],
      open: () => unlessItFails(() => createPrivateKey(jks.decrypt(protectedPrivateKey, passwords.key))),
    })),
    passwordFits: passwords.store ? Boolean(unlessItFails(() => jks.parseJks(bytes, passwords.store))) : undefined,
  };
}

function unlessItFails<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

/** Reads PEM, DER, or the bare base64 that is found in a signature. `source` names the bytes in an error. */
export function readCertificates(bytes: Buffer, source: string): [X509Certificate, ...X509Certificate[]] {
  const pem = pemIn(bytes);
  const [first, ...rest] = pem
    ? explained(source, () => certificatesInPem(pem))
    : certificatesInDer(withoutBase64(bytes));
  if (!first) throw new Error(`${source} holds no certificate in PEM or DER form`);
  return [first, ...rest];
}

function certificatesInDer(der: Buffer): X509Certificate[] {
  try {
    return [new X509Certificate(der)];
  } catch {
    return [];
  }
}

/** Secret stores wrap both PEM and binary files in base64. */
function withoutBase64(bytes: Buffer): Buffer {
  const text = decodeText(bytes);
  return (isPem(text) ? undefined : fromBareBase64(text)) ?? bytes;
}

/** The text of a PEM file, and `undefined` for any other. */
export function pemIn(bytes: Buffer): string | undefined {
  const text = decodeText(withoutBase64(bytes));
  return isPem(text) ? text : undefined;
}
