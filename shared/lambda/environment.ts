/** The variables through which the stack configures its functions. A missing one stops the function as it loads. */

import { readFileSync } from 'node:fs';
import { type AccessSettings, CUSTODY_AGES, isCustodyAge, RECORD_CHECKS } from '../settings.ts';
import { dynamoClient, type Table } from '../store/dynamo.ts';
import type { TableId } from '../store/tables.ts';

export const TABLE_VARIABLES: Readonly<Record<TableId, string>> = {
  consent: 'CONSENT_TABLE',
  sor: 'SOR_TABLE',
  access: 'ACCESS_TABLE',
  lookup: 'LOOKUP_TABLE',
};

export function requireVariable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set`);
  return value;
}

export function tablesFromEnvironment<Id extends TableId>(...ids: Id[]): Record<Id, Table> {
  const client = dynamoClient();
  const tables = ids.map((id) => [id, { client, name: requireVariable(TABLE_VARIABLES[id]) }]);
  return Object.fromEntries(tables);
}

/** A setting that got no variable would work in the sandbox, and silently not on AWS. */
export function settingsVariables(settings: AccessSettings): Record<string, string> {
  const variables: Record<keyof AccessSettings, [name: string, value: string]> = {
    allowSha1: ['ALLOW_SHA1', String(settings.allowSha1)],
    audience: ['IDWS_AUDIENCE', settings.audience],
    adminRoles: ['ADMIN_ROLES', settings.adminRoles.join(' ')],
    powerOfAttorney: ['POWER_OF_ATTORNEY', settings.powerOfAttorney ?? ''],
    requireTokenRelation: ['REQUIRE_TOKEN_RELATION', String(settings.requireTokenRelation ?? false)],
    custodyEndsAt: ['CUSTODY_ENDS_AT', String(settings.custodyEndsAt ?? '')],
    recordChecks: ['RECORD_CHECKS', settings.recordChecks],
    lookupRetentionDays: ['LOOKUP_RETENTION_DAYS', String(settings.lookupRetentionDays)],
  };
  return Object.fromEntries(Object.values(variables));
}

export function settingsFromEnvironment(): AccessSettings {
  const recordChecks = RECORD_CHECKS.find((choice) => choice === requireVariable('RECORD_CHECKS'));
  if (!recordChecks) throw new Error(`The environment variable RECORD_CHECKS must be one of ${RECORD_CHECKS}`);
  const lookupRetentionDays = Number(requireVariable('LOOKUP_RETENTION_DAYS'));
  if (!(lookupRetentionDays >= 1)) throw new Error('The environment variable LOOKUP_RETENTION_DAYS must be 1 or more');
  const custodyEndsAt = process.env.CUSTODY_ENDS_AT ? Number(process.env.CUSTODY_ENDS_AT) : undefined;
  if (custodyEndsAt !== undefined && !isCustodyAge(custodyEndsAt)) {
    throw new Error(`The environment variable CUSTODY_ENDS_AT must be ${CUSTODY_AGES}`);
  }
  return {
    custodyEndsAt,
    allowSha1: requireVariable('ALLOW_SHA1') === 'true',
    audience: requireVariable('IDWS_AUDIENCE'),
    adminRoles: process.env.ADMIN_ROLES?.match(/\S+/g) ?? [],
    powerOfAttorney: process.env.POWER_OF_ATTORNEY || undefined,
    // A value that is misspelt must not leave the weaker rule in effect.
    requireTokenRelation: (process.env.REQUIRE_TOKEN_RELATION ?? 'false') !== 'false',
    recordChecks,
    lookupRetentionDays,
  } satisfies Record<keyof AccessSettings, unknown>;
}

/** A file beside the bundle, since all of a function's variables must fit in 4 KB and a chain of CAs may not. */
export const TRUSTED_CERTIFICATES_FILE = 'trusted-certificates.pem';

/** The stack's `trustedCertificates`, as PEM text. */
export function trustedCertificates(): string | undefined {
  const file = process.env.TRUSTED_CERTIFICATES;
  return file ? readFileSync(new URL(file, import.meta.url), 'utf8') : undefined;
}
