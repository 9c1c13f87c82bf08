/** What a data folder holds for a developer's own project. Each file is made when it is missing, and is then theirs. */
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import forge from 'node-forge';
import { STS_PATH } from '../../../shared/calling/sts.ts';
import { ENDPOINTS } from '../../../shared/endpoints.ts';
import type { SigningKey } from '../../../shared/security/sign.ts';
import { forgeCertificate, forgeKey, SANDBOX_CVR } from './keys.ts';
import { CA_FILE } from './tls.ts';

export const PROPERTIES_FILE = 'client.properties';
const KEY_STORE_FILE = 'client.p12';
const KEY_STORE_PASSWORD = 'sandbox';

/** The alias under which Seal looks for a system's key. */
const KEY_ALIAS = 'SOSI:ALIAS_SYSTEM';

const CA_LINE = `tls.ca.file = ${CA_FILE}\n`;

const ADDRESS_NOTE = '# At each start, the sandbox puts its current address in place of ';

export async function ensureGitignore(folder: string): Promise<void> {
  // With `--data .` the folder is the developer's project, whose own files Git must go on seeing.
  const isProject = !relative(folder, '.').startsWith('..');
  await ensureFile(join(folder, '.gitignore'), () => (isProject ? '/*.pem\n/*.p12\n/dynamodb/\n' : '*\n'));
}

export async function ensureClientFiles(folder: string, key: SigningKey, url: string): Promise<void> {
  await ensureFile(join(folder, KEY_STORE_FILE), () => keyStoreOf(key), 0o600);
  await ensureFile(join(folder, PROPERTIES_FILE), () => propertiesFor(url));
  await updateAddresses(join(folder, PROPERTIES_FILE), url);
}

async function ensureFile(path: string, content: () => string | Buffer, mode?: number): Promise<void> {
  if (existsSync(path)) return;
  await writeFile(`${path}.new`, content(), { mode });
  await rename(`${path}.new`, path);
}

function keyStoreOf(key: SigningKey): Buffer {
  const { asn1, pkcs12 } = forge;
  const store = pkcs12.toPkcs12Asn1(
    forgeKey(key.privateKey),
    forgeCertificate(key),
    KEY_STORE_PASSWORD,
    // Mono and older Java cannot read a key store that is encrypted with AES. The password is no secret, so more
    // rounds of hashing would only slow the start.
    { algorithm: '3des', count: 2, friendlyName: KEY_ALIAS },
  );
  return Buffer.from(asn1.toDer(store).getBytes(), 'binary');
}

function propertiesFor(url: string): string {
  return `${ADDRESS_NOTE}${url}
# It keeps your edits. Delete the file to get a new one.
administration.wsdl.location = ${url}${ENDPOINTS.dgwsV2.path}?wsdl
administration.service.url = ${url}${ENDPOINTS.dgwsV2.path}
verification.wsdl.location = ${url}${ENDPOINTS.verification.path}?wsdl
verification.service.url = ${url}${ENDPOINTS.verification.path}
idcard.level = 3
idcard.system.name = Sandbox client
idcard.subject.id.type = medcom:cvrnumber
idcard.subject.id = ${SANDBOX_CVR}
idcard.subject.name = Sandbox
sts.test.mode = false
sts.endpoint = ${url}${STS_PATH}
sts.token.expiry.threshold = 60
sts.keystore = ${KEY_STORE_FILE}
sts.keystore.password = ${KEY_STORE_PASSWORD}
cert.expires.in.warning = 30
${url.startsWith('https:') ? CA_LINE : ''}`;
}

async function updateAddresses(path: string, url: string): Promise<void> {
  // Latin-1 gives every byte back as it was, whichever encoding the developer's editor used.
  const text = await readFile(path, 'latin1');
  const previous = text.split(ADDRESS_NOTE)[1]?.match(/^\S+/)?.[0];
  if (previous === undefined || previous === url) return;
  const updated = text.replace(/https?:\/\/[^\s/]+/g, (address) => (address === previous ? url : address));
  const lacksCa = url.startsWith('https:') && previous.startsWith('http:') && !/^\s*tls\.ca\.file\b/m.test(text);
  await writeFile(path, lacksCa ? `${updated}\n${CA_LINE}` : updated, 'latin1');
}
