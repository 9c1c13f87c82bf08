/** The nightly import. A failure is thrown, so that Lambda counts it and tries again. */
import middy from '@middy/core';
import type { Context } from 'aws-lambda';
import type { ColumnNames } from '../../shared/sor/files/columns.ts';
import { readExport } from '../../shared/sor/files/export.ts';
import { importRegister, importWarnings } from '../../shared/sor/import.ts';
import type { Table } from '../../shared/store/dynamo.ts';
import { describeError, type Telemetry } from '../../shared/telemetry/telemetry.ts';
import { type Clock, MINUTE } from '../../shared/time.ts';
import { download } from './download.ts';

export const NO_REPLACEMENTS_METRIC = 'SorReplacementsMissing';

export interface SorImportDependencies {
  readonly table: Table;
  readonly url: string;
  /** Private CAs to trust, as PEM text. */
  readonly ca?: string;
  readonly columns?: ColumnNames;
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  /** For how many milliseconds the server may be silent. */
  readonly idleTimeOut?: number;
}

export type SorImportHandler = (event: unknown, context: Context) => Promise<void>;

export function sorImportHandler({
  table,
  url,
  ca,
  columns,
  clock,
  telemetry,
  idleTimeOut = MINUTE,
}: SorImportDependencies): SorImportHandler {
  return middy(async (): Promise<void> => {
    const exported = await readExport(download(url, { idleTimeOut, ca }), { now: clock(), columns });
    const report = await importRegister(table, exported, { clock });
    for (const warning of [...exported.warnings, ...importWarnings(exported, report)]) {
      telemetry.log('warn', 'SOR import warning', { warning });
    }
    const { units, mappings, moves, closures, replacements, writes, orphans } = report;
    telemetry.log('info', 'SOR imported', {
      unitsAdded: units.added,
      unitsChanged: units.changed,
      unitsUnchanged: units.unchanged,
      unitsMoved: moves.length,
      unitsClosed: closures.length,
      unitsReplaced: replacements.length,
      mappingsAdded: mappings.added,
      mappingsChanged: mappings.changed,
      mappingsUnchanged: mappings.unchanged,
      replacementsRead: exported.replacements.length,
      orphans: orphans.length,
      writes,
    });
    telemetry.metric('SorImportSucceeded', 1);
    if (exported.lacksReplacements) telemetry.metric(NO_REPLACEMENTS_METRIC, 1);
  }).onError(({ error }) => {
    telemetry.log('error', 'SOR import failed', { error: describeError(error) });
  });
}
