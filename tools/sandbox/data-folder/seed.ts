import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { What } from '../../../shared/consent/registration.ts';
import { SERVICES } from '../../../shared/endpoints.ts';
import type { Cpr, RegistrationId, SorCode } from '../../../shared/identifiers.ts';
import { importBatches } from '../../../shared/registrations/import.ts';
import type { RegistrationRow } from '../../../shared/registrations/row.ts';
import { pinOf } from '../../../shared/security/trust.ts';
import type { ExportedUnit, SorExport } from '../../../shared/sor/exported.ts';
import { importRegister } from '../../../shared/sor/import.ts';
import { addPin, addToWhitelist } from '../../../shared/store/access.ts';
import type { Table } from '../../../shared/store/dynamo.ts';
import type { Tables } from '../../../shared/store/tables.ts';
import { CITIZENS } from './citizens.ts';
import { SANDBOX_CVR, type SandboxKeys } from './keys.ts';

/** Test numbers from NSP's guide, for examples. Any ten digits will do. */
export const PEOPLE = { citizen: '0701979346' as Cpr, doctor: '0307702555' as Cpr } as const;

/** A made-up region with one hospital, and a general practice. */
export const UNITS = {
  region: '80000011000016001',
  hospital: '80000021000016002',
  psychiatry: '80000031000016003',
  clinic: '80000041000016004',
  orthopaedics: '80000051000016005',
  practice: '80000061000016006',
} as Readonly<Record<'region' | 'hospital' | 'psychiatry' | 'clinic' | 'orthopaedics' | 'practice', SorCode>>;

const SEED: SorExport = {
  units: new Map<SorCode, ExportedUnit>([
    [UNITS.region, { name: 'Region Sandkasse', parent: undefined }],
    [UNITS.hospital, { name: 'Klitby Hospital', parent: UNITS.region }],
    [UNITS.psychiatry, { name: 'Psykiatrien', parent: UNITS.hospital }],
    [UNITS.clinic, { name: 'Klinik for Angst', parent: UNITS.psychiatry }],
    [UNITS.orthopaedics, { name: 'Ortopædkirurgien', parent: UNITS.hospital }],
    [UNITS.practice, { name: 'Lægerne på Strandvejen', parent: undefined }],
  ]),
  mappings: [
    { from: { system: 'shak', code: '8801' }, unit: UNITS.hospital },
    { from: { system: 'shak', code: '880110' }, unit: UNITS.psychiatry },
    { from: { system: 'shak', code: '880110A' }, unit: UNITS.clinic },
    { from: { system: 'shak', code: '880120' }, unit: UNITS.orthopaedics },
    { from: { system: 'ydernummer', code: '88001' }, unit: UNITS.practice },
  ],
};

const BLOCKS: readonly { citizen: Cpr; id: string; what: What }[] = [
  { citizen: CITIZENS.negative, id: '100000000000002', what: { kind: 'all' } },
  {
    citizen: CITIZENS.dataSpecific,
    id: '100000000000003',
    what: { kind: 'specific', origin: { unit: UNITS.psychiatry, subUnits: true } },
  },
];

/** As imports, which are announced to nobody. */
export async function seedCitizens(table: Table): Promise<void> {
  const validFrom = Date.parse('2020-01-01T00:00:00+01:00');
  const rows = BLOCKS.map(({ citizen, id, what }): [Cpr, RegistrationRow[]] => {
    const registration = {
      id: id as RegistrationId,
      effect: 'block',
      who: { kind: 'anybody' },
      what,
      validFrom,
    } as const;
    return [citizen, [{ citizen, registration, revoked: false, provenance: {} }]];
  });
  const author = { role: 'operator', command: 'seed' } as const;
  await importBatches(table, [new Map(rows)], { write: true, clock: Date.now, author });
}

/** Fills a new sandbox's tables, and says whether it did. It happens once, so what a developer removes stays removed. */
export async function seed(folder: string, tables: Tables, keys: SandboxKeys): Promise<boolean> {
  const marker = join(folder, 'seeded');
  if (existsSync(marker)) return false;
  const admit = async (): Promise<void> => {
    await addPin(tables.access, pinOf(keys.sts.certificate.toString()));
    for (const service of SERVICES) await addToWhitelist(tables.access, service, SANDBOX_CVR);
  };
  await Promise.all([admit(), importRegister(tables.sor, SEED), seedCitizens(tables.consent)]);
  await writeFile(marker, '');
  return true;
}
