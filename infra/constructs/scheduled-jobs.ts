import { Duration, Size } from 'aws-cdk-lib';
import { Schedule } from 'aws-cdk-lib/aws-events';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { Settings } from '../settings/settings.ts';
import { ServiceFunction } from './service-function.ts';
import type { StackTables } from './storage.ts';

/** Each night's import is tried this many times, minutes apart. */
export const SOR_IMPORT_ATTEMPTS = 3;

export interface ScheduledJobsProps {
  readonly settings: Settings;
  readonly tables: StackTables;
  readonly signingKey: ISecret;
}

export class ScheduledJobs extends Construct {
  readonly sorImport: ServiceFunction;
  readonly certificateWatch: ServiceFunction;

  constructor(scope: Construct, id: string, { settings, tables, signingKey }: ScheduledJobsProps) {
    super(scope, id);
    const { sorUrl, sorColumns } = settings;

    this.sorImport = new ServiceFunction(this, 'SorImport', {
      name: 'sor-import',
      settings,
      callsOut: true,
      memorySize: 3008,
      // The archive is downloaded to disk, and read without being unpacked.
      ephemeralStorageSize: Size.gibibytes(4),
      timeout: Duration.minutes(15),
      retryAttempts: SOR_IMPORT_ATTEMPTS - 1,
      environment: { SOR_URL: sorUrl, ...(sorColumns && { SOR_COLUMNS: JSON.stringify(sorColumns) }) },
    });
    this.sorImport.useTable(tables, 'sor', 'Scan', 'UpdateItem', 'BatchWriteItem');
    // In UTC: after the night's export, and before the Danish working day.
    this.sorImport.runOn(Schedule.cron({ hour: '4', minute: '30' }));

    this.certificateWatch = new ServiceFunction(this, 'CertificateWatch', {
      name: 'certificate-watch',
      settings,
      memorySize: 256,
      timeout: Duration.seconds(30),
    });
    this.certificateWatch.useTable(tables, 'access', 'Query');
    this.certificateWatch.useSigningKey(signingKey);
    this.certificateWatch.runOn(Schedule.rate(Duration.hours(1)));
  }
}
