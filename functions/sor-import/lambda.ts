import { requireVariable, tablesFromEnvironment, trustedCertificates } from '../../shared/lambda/environment.ts';
import { parseColumnNames } from '../../shared/sor/files/columns.ts';
import { powertoolsTelemetry } from '../../shared/telemetry/powertools.ts';
import { type SorImportHandler, sorImportHandler } from './handler.ts';

export const handler: SorImportHandler = sorImportHandler({
  table: tablesFromEnvironment('sor').sor,
  url: requireVariable('SOR_URL'),
  ca: trustedCertificates(),
  columns: parseColumnNames(process.env.SOR_COLUMNS || '{}'),
  clock: Date.now,
  telemetry: powertoolsTelemetry(),
});
