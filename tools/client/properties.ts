import { dirname, resolve } from 'node:path';
import properties from 'dot-properties';
import { readKeyWith } from '../../shared/calling/keys/key.ts';
import { readCertificates } from '../../shared/calling/keys/stores.ts';
import { decodeText, readNamedFile } from '../../shared/text.ts';
import { MINUTE } from '../../shared/time.ts';
import type { ClientOptions } from './client.ts';

const KEY = { keyPassword: 'sts.keystore.key.password', alias: 'sts.keystore.alias' };

/** Reads the properties file of NSP's Java clients into options. A relative path in it is from the file's folder. */
export async function readProperties(path: string): Promise<ClientOptions> {
  const values = properties.parse(await readText(path));
  const raw = (name: string): string | undefined => (typeof values[name] === 'string' ? values[name] : undefined);
  const optional = (name: string): string | undefined => raw(name)?.trim() || undefined;
  const problem = (name: string, expected: string): Error => new Error(`${path}: ${name} must be ${expected}`);

  function required(name: string): string {
    const value = optional(name);
    if (!value) throw problem(name, 'set');
    return value;
  }
  function matching(name: string, pattern: RegExp, expected: string): string | undefined {
    const value = optional(name);
    if (value !== undefined && !pattern.test(value)) throw problem(name, `${expected}, and not ${value}`);
    return value;
  }
  function number(name: string, unit = 1): number | undefined {
    const value = matching(name, /^\d+$/, 'a whole number');
    return value === undefined ? undefined : Number(value) * unit;
  }
  const address = (name: string): string | undefined => matching(name, /^https?:\/\/\S+$/, 'an http or https address');

  matching('idcard.level', /^3$/, '3 (for a user card of level 4, add `user` to the options)');
  matching('idcard.subject.id.type', /^medcom:cvrnumber$/, 'medcom:cvrnumber');
  const administrationUrl = address('administration.service.url');
  const isV2 = administrationUrl?.replace(/\/+$/, '').endsWith('-2.0');
  const beside = (file: string): string => resolve(dirname(path), file);
  const caFile = optional('tls.ca.file');
  return {
    stsUrl: address('sts.endpoint') ?? required('sts.endpoint'),
    verificationUrl: address('verification.service.url'),
    administrationUrl,
    administratorUrl: administrationUrl?.replace(/\/service(-2\.0)?\/*$/, '/service-adm-2.0'),
    version: isV2 ? 'v2' : 'v1',
    systemName: required('idcard.system.name'),
    cvr: matching('idcard.subject.id', /^\d{8}$/, 'a CVR number of eight digits'),
    organisationName: optional('idcard.subject.name'),
    renewBefore: number('sts.token.expiry.threshold', MINUTE),
    certificateWarningDays: number('cert.expires.in.warning'),
    ...(caFile && { ca: readCertificates(await readNamedFile(beside(caFile)), beside(caFile)).join('') }),
    key: await readKeyWith(
      beside(required('sts.keystore')),
      { password: raw('sts.keystore.password'), keyPassword: raw(KEY.keyPassword), alias: optional(KEY.alias) },
      KEY,
    ),
  };
}

async function readText(path: string): Promise<string> {
  const lines = decodeText(await readNamedFile(path)).split(/\r\n?|\n/);
  const isComment = (line: string, index: number): boolean =>
    /^\s*[#!]/.test(line) && !lines[index - 1]?.endsWith('\\');
  const damaged = lines.findIndex((line, index) => line.includes('\ufffd') && !isComment(line, index));
  if (damaged >= 0) {
    throw new Error(
      `${path}: line ${damaged + 1} has a character that is not UTF-8. Type it again, and save as UTF-8.`,
    );
  }
  return lines.join('\n');
}
