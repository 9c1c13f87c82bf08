/** Two made-up regions that merge. Their codes are new each time, since the register remembers every earlier merger. */
import { randomInt } from 'node:crypto';
import type { SorCode } from '../../../shared/identifiers.ts';
import type { ExportedUnit } from '../../../shared/sor/exported.ts';
import { importRegister, type SorImportReport } from '../../../shared/sor/import.ts';
import type { Table } from '../../../shared/store/dynamo.ts';

export interface Regions {
  readonly west: SorCode;
  /** The western region's hospital. */
  readonly hospital: SorCode;
  /** A hospital in neither region. It comes with the merger, so a check that knows it knows of the merger. */
  readonly elsewhere: SorCode;
  merge(): Promise<SorImportReport>;
}

export async function foundRegions(table: Table): Promise<Regions> {
  const prefix = `89${randomInt(1e8, 1e9)}`;
  const code = (number: number): SorCode => `${prefix}00000${number}` as SorCode;
  const [west, east, merged, hospital, other, elsewhere] = [code(1), code(2), code(3), code(4), code(5), code(6)];
  const units = (westParent: SorCode, eastParent: SorCode, closed?: number): [SorCode, ExportedUnit][] => [
    [west, { name: 'Demo: Region Vest', parent: undefined, closed }],
    [east, { name: 'Demo: Region Øst', parent: undefined, closed }],
    [hospital, { name: 'Vestby Hospital', parent: westParent }],
    [other, { name: 'Østby Hospital', parent: eastParent }],
  ];
  await importRegister(table, { units: new Map(units(west, east)), mappings: [] });

  const merge = (): Promise<SorImportReport> =>
    importRegister(table, {
      units: new Map([
        ...units(merged, merged, Date.now()),
        [merged, { name: 'Demo: Region Midtimellem', parent: undefined }],
        [elsewhere, { name: 'Demo: Nordby Hospital', parent: undefined }],
      ]),
      mappings: [],
      replacements: [west, east].map((old) => ({ units: [old, merged], columns: 'demo' })),
    });
  return { west, hospital, elsewhere, merge };
}
