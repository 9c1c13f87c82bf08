import { KeyObject, X509Certificate } from 'node:crypto';
import { explained, isPem, KeyProblem, WRONG_PASSWORD } from '../../security/pem.ts';
import { type SigningKey, withCertificate } from '../../security/sign.ts';
import { readNamedFile } from '../../text.ts';
import { givenOptions } from '../options.ts';
import { readCertificates, readerFor, type StoredKey } from './stores.ts';

/** A file's path, or its content. */
export type KeySource = string | Uint8Array;

export interface KeyOptions {
  readonly password?: string;
  /** For a key whose password differs from its store's. */
  readonly keyPassword?: string;
  /** The key's certificate, where it is a file of its own. */
  readonly certificate?: KeySource;
  /** Which key to take from a file that holds several. */
  readonly alias?: string;
}

/** What the user calls the options, so that an error can say what to set. */
export interface OptionNames {
  readonly keyPassword: string;
  readonly alias: string;
}

/** This length tells a path from a key's content: any RSA key is longer as text, and any likely path is shorter. */
const LONGEST_PATH = 800;

/** Reads a private key and its certificate from PEM, PKCS#12, JKS or DER. Each may be wrapped in base64. */
export async function readKey(source: KeySource, passwordOrOptions?: string | KeyOptions | null): Promise<SigningKey> {
  const options = typeof passwordOrOptions === 'string' ? { password: passwordOrOptions } : passwordOrOptions;
  const given = givenOptions('readKey', options, ['password', 'keyPassword', 'certificate', 'alias']);
  return readKeyWith(source, given, { keyPassword: 'the option keyPassword', alias: 'the option alias' });
}

export async function readKeyWith(source: KeySource, options: KeyOptions, names: OptionNames): Promise<SigningKey> {
  const { password = '', keyPassword, certificate, alias } = options;
  const [bytes, name] = await load(source, 'The key');
  const separate =
    certificate === undefined ? undefined : readCertificates(...(await load(certificate, 'The certificate')));
  const read = await readerFor(bytes);
  return explained(name, () => {
    const { keys, passwordFits } = read({ store: password, key: keyPassword || password });
    if (passwordFits === false) {
      const opensKey = !keyPassword && keys.some((key) => !key.isPlain && key.open());
      if (!opensKey) throw new KeyProblem(WRONG_PASSWORD);
      const advice = `Give the store's as the password, and the key's in ${names.keyPassword}`;
      throw new KeyProblem(`the password opens its key, but the store has another. ${advice}`);
    }
    const key = chosenKey(keys, alias, names);
    const privateKey = key?.open();
    if (key && !privateKey) {
      const advice = `the store's password is right, but its key has a password of its own. Give that in ${names.keyPassword}`;
      throw new KeyProblem(passwordFits ? advice : WRONG_PASSWORD);
    }
    return withCertificate(privateKey, separate ?? key?.certificates ?? []);
  });
}

async function load(source: KeySource, role: string): Promise<[bytes: Buffer, name: string]> {
  if (source instanceof Uint8Array) return [Buffer.from(source), role];
  // If this text is a key and not a path, the error for a missing file would print the key.
  if (!source || isPem(String(source)) || source.length > LONGEST_PATH) {
    throw new TypeError(`${role} must be given as a path or as bytes. If you have its text, give Buffer.from(text).`);
  }
  return [await readNamedFile(source), source];
}

/** The user must choose among several keys, because they may belong to different organisations. */
function chosenKey(keys: readonly StoredKey[], alias: string | undefined, names: OptionNames): StoredKey | undefined {
  const matching = alias === undefined ? keys : keys.filter((key) => key.alias?.toLowerCase() === alias.toLowerCase());
  if (matching.length === 1 || keys.length === 0) return matching[0];
  const aliases = keys.map((key) => (key.alias === undefined ? 'none' : JSON.stringify(key.alias))).join(', ');
  throw new KeyProblem(`choose one of its keys by alias. The aliases are: ${aliases}. Give one in ${names.alias}`);
}

/** Says what is wrong with a client's `key`, which would otherwise fail at the first signature. */
export function requireKey(key: SigningKey): void {
  if (key?.privateKey instanceof KeyObject && key.certificate instanceof X509Certificate) return;
  if (key instanceof Promise) throw new TypeError('key is a promise. Write: key: await readKey(...)');
  const found = typeof key === 'string' ? 'key is a path or a text' : 'key is missing or is not a key';
  throw new TypeError(`${found}. Write: key: await readKey(path, password)`);
}
