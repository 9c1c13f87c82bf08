import { Aws, Duration, Fn, RemovalPolicy, Validations } from 'aws-cdk-lib';
import { BackupPlan, BackupPlanRule, BackupResource, BackupVault, type IBackupVault } from 'aws-cdk-lib/aws-backup';
import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { Schedule } from 'aws-cdk-lib/aws-events';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import type { Settings } from '../settings/settings.ts';
import { type StackTables, throughServices } from './storage.ts';

/** The shortest time that AWS allows before a lock becomes final. */
const GRACE = Duration.days(3);

/** Daily backups, which nobody in the account can delete early or keep for longer. */
export class Backups extends Construct {
  readonly vault: BackupVault;
  readonly copyVault: IBackupVault | undefined;

  constructor(scope: Construct, id: string, { settings, tables }: { settings: Settings; tables: StackTables }) {
    super(scope, id);
    const { backupDays = 0, backupCopyVaultArn } = settings;
    const kept = Duration.days(backupDays);
    this.vault = new BackupVault(this, 'Vault', {
      backupVaultName: vaultName(settings),
      encryptionKey: tables.consent.encryptionKey,
      // With a grace time the lock is in compliance mode. Without one, an administrator could remove it.
      // The CDK demands a maximum above the minimum.
      lockConfiguration: { minRetention: kept, maxRetention: Duration.days(backupDays + 1), changeableFor: GRACE },
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
    this.copyVault = backupCopyVaultArn
      ? BackupVault.fromBackupVaultArn(this, 'Copies', backupCopyVaultArn)
      : undefined;

    const daily = new BackupPlanRule({
      ruleName: 'Daily',
      // In UTC, and before the SOR import.
      scheduleExpression: Schedule.cron({ hour: '1', minute: '0' }),
      // A longer window would let two backups be so far apart that the alarm goes off.
      startWindow: Duration.hours(2),
      deleteAfter: kept,
      copyActions: this.copyVault && [{ destinationBackupVault: this.copyVault, deleteAfter: kept }],
    });
    new BackupPlan(this, 'Plan', {
      backupPlanName: this.vault.backupVaultName,
      backupVault: this.vault,
      backupPlanRules: [daily],
    }).addSelection('Tables', {
      resources: Object.values(tables).map((table) => BackupResource.fromArn(table.tableArn)),
      role: this.role(tables),
      // AWS's own policy reaches every resource and key in the account.
      disableDefaultBackupPolicy: true,
    });
  }

  /** A count of jobs, such as `NumberOfBackupJobsFailed`. AWS reports it only when it is not 0. */
  metric(metricName: string, { backupVaultName }: IBackupVault = this.vault): Metric {
    const dimensionsMap = { BackupVaultName: backupVaultName };
    return new Metric({ namespace: 'AWS/Backup', metricName, dimensionsMap, statistic: 'Sum' });
  }

  private role(tables: StackTables): Role {
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('backup.amazonaws.com') });
    const allow = (resources: string[], actions: string[], conditions?: Record<string, unknown>): void =>
      void role.addToPrincipalPolicy(new PolicyStatement({ resources, actions, conditions }));
    allow(
      Object.values(tables).map(({ tableArn }) => tableArn),
      ['dynamodb:DescribeTable', 'dynamodb:ListTagsOfResource', 'dynamodb:StartAwsBackupJob'],
    );
    allow(
      [this.vault, this.copyVault ?? []].flat().map(({ backupVaultArn }) => backupVaultArn),
      ['backup:DescribeBackupVault', 'backup:CopyIntoBackupVault'],
    );
    allow(['*'], ['backup:TagResource', ...(this.copyVault ? ['backup:CopyFromBackupVault'] : [])]);
    Validations.of(role).acknowledge({
      id: 'AwsSolutions-IAM5[Resource::*]',
      reason: "A backup gets its table's tags and is copied, and its ARN is not known beforehand.",
    });
    const keyArn = tables.consent.encryptionKey?.keyArn;
    if (keyArn) {
      role.addToPrincipalPolicy(
        throughServices(['dynamodb', 'backup'], keyArn, ['kms:Decrypt', 'kms:GenerateDataKey']),
      );
      allow([keyArn], ['kms:DescribeKey']);
      allow([keyArn], ['kms:CreateGrant'], { Bool: { 'kms:GrantIsForAWSResource': true } });
    }
    return role;
  }
}

/**
 * A vault's lock and key cannot be changed, and the vault outlives its stack. So another stack, period or key gives
 * another name, and with it a new vault. The old one stays, and its backups expire in their time.
 */
function vaultName({ backupDays, encryptionKeyArn }: Settings): string {
  const startOfId = (arn: string, place: number): string =>
    Fn.select(0, Fn.split('-', Fn.select(place, Fn.split('/', arn))));
  // Every multi-region key's id begins alike.
  const key = encryptionKeyArn ? `-${startOfId(encryptionKeyArn.replace(/mrk-(\w{8})\w*/, '$1'), 1)}` : '';
  return `samtykke-${startOfId(Aws.STACK_ID, 2)}-${backupDays}-days${key}`;
}
