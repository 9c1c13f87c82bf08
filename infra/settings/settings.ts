/** What an operator can choose: as the construct's props, or as the app's context, where `-c` gives every value as text. */
import { Token } from 'aws-cdk-lib';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { z } from 'zod';
import { DEFAULT_MINLOG_ACTION } from '../../functions/minlog-sender/minlog.ts';
import { LONGEST_TEXT, TEXT_NAMES } from '../../functions/minlog-sender/texts.ts';
import { DEFAULT_NAS_TOPIC } from '../../functions/notifier/destinations.ts';
import { CUSTODY_AGES, DEFAULT_SETTINGS, isCustodyAge, RECORD_CHECKS } from '../../shared/settings.ts';
import { COLUMN_NAMES } from '../../shared/sor/files/columns.ts';
import { TRUSTED_CERTIFICATES } from './certificates.ts';

const NATIONAL_SOR_EXPORT = 'https://sor-filer.sundhedsdata.dk/sor2_produktion/V1_00/data/Sor_complete.zip';
/** A lock cannot be undone, so a slip of the finger must not keep erased citizens' data for decades. */
const LONGEST_BACKUP_DAYS = 3653;
const RETENTIONS = Object.values(RetentionDays).filter((days) => typeof days === 'number' && days < 9999);

/** The CDK's own keys: feature flags, look-ups and the command line's notes. */
const CDK_KEY = /:|^(cli-telemetry|acknowledged-issue-numbers)$/;

type Text = z.ZodType<string, string>;

function matching(pattern: RegExp, expected: string): z.ZodString {
  return z.string(`must be ${expected}`).regex(pattern, `must be ${expected}`);
}

/** Lets text stand for a value of another type. The props' types do not offer that. */
function orText<T extends z.ZodType>(
  schema: T,
  read: (text: string) => unknown = readJson,
): z.ZodType<z.output<T>, z.input<T>> {
  return z.preprocess((value: z.input<T>) => (typeof value === 'string' ? read(value) : value), schema);
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function whole(least: number): z.ZodType<number, number> {
  const expected = `must be a whole number, ${least} or more`;
  return orText(z.int(expected).min(least, expected));
}

function list(item: Text): z.ZodType<string[], string[]> {
  return orText(z.array(item, 'must be a list'), (text) =>
    text.trim().startsWith('[') ? readJson(text) : (text.match(/[^\s,]+/g) ?? []),
  );
}

/** An empty list could mean everybody or nobody, and is most often a shell variable that was not set. */
function filledList(item: Text): z.ZodType<string[], string[]> {
  return list(item).refine((items) => items.length > 0, 'must not be empty');
}

/** A resource of the user's own app has a token for its id or ARN, whose value only the deploy knows. */
function reference(pattern: RegExp, expected: string): Text {
  const message = `must be ${expected}`;
  return z.string(message).refine((text) => Token.isUnresolved(text) || pattern.test(text), message);
}

function awsId(prefix: string): Text {
  return reference(new RegExp(`^${prefix}-[0-9a-f]+$`), `an id such as ${prefix}-0123456789abcdef0`);
}

const flag = orText(z.boolean('must be true or false'));
const uri = matching(/^\S+$/, 'a URI, without spaces');
const address = z
  .url({ protocol: /^https?$/, error: 'must be an http or https address' })
  .refine((text) => !/^\w+:\/\/[^/]*@/.test(text), 'must hold no user name or password');
const source = z.union([z.ipv4(), z.cidrv4()], 'must hold IPv4 addresses or ranges, such as 192.0.2.0/24');
const texts = z.partialRecord(
  z.enum(TEXT_NAMES),
  matching(/^(?=.*\S)\P{C}+$/u, 'one line of text').max(LONGEST_TEXT, `must have at most ${LONGEST_TEXT} characters`),
  `must be a JSON object with any of ${TEXT_NAMES.join(', ')}`,
);

/** The app's own settings. A user of the construct gives these to the stack. */
const STACK_FIELDS = {
  stackName: matching(/^[A-Za-z][A-Za-z0-9-]{0,63}$/, 'a letter, then letters, digits and hyphens').default(
    'Samtykkeservicen',
  ),
  region: matching(/^[a-z]+(-[a-z]+)+-\d+$/, 'an AWS region, such as eu-north-1').optional(),
};

const FIELDS = {
  /** Makes the API private to these VPC endpoints. It cannot be combined with `domainName`. */
  vpcEndpointIds: filledList(awsId('vpce')).optional(),
  /** The VPC through which the service calls NSP. It needs `subnetIds`, and cannot be combined with `fixedEgress`. */
  vpcId: awsId('vpc').optional(),
  /** The subnets of `vpcId` that those calls leave from. */
  subnetIds: filledList(awsId('subnet')).optional(),
  /** Where notifications are posted. Without it, only the SNS topic is told. */
  nasUrl: address.optional(),
  /** The topic in each notification. By default it is NSP's `ConsentUpdated`. */
  nasTopic: uri.default(DEFAULT_NAS_TOPIC),
  /** The STS that issues the service's own ID card. With it, NAS gets DGWS headers. */
  stsUrl: address.optional(),
  /** Where MinLog's entries are posted. It needs `stsUrl`. Removing it deletes the entries that are waiting. */
  minlogUrl: address.optional(),
  /** MinLog's SOAPAction. The default is `AddRegistrations`. Through DCC it is `AddRegistrations_20250312`. */
  minlogAction: matching(/^[!#-~]+$/, 'a SOAPAction, without spaces or quotes').default(DEFAULT_MINLOG_ACTION),
  /** Other texts for the citizen to read in MinLog. */
  minlogTexts: orText(texts).optional(),
  /** Sends to NAS, MinLog and the STS from one address, through a NAT gateway. It is off by default. */
  fixedEgress: flag.default(false),
  /** Private CAs to trust for HTTPS, each as a file's path or as PEM text. */
  trustedCertificates: orText(TRUSTED_CERTIFICATES, (text) =>
    text.trim().startsWith('[') ? readJson(text) : text,
  ).optional(),
  /** The audience that an IDWS token must name. By default it is NSP's. */
  audience: uri.default(DEFAULT_SETTINGS.audience),
  /** The roles that may use `service-adm-2.0`. The default is `SundAssistR1`, and `[]` closes it. */
  adminRoles: list(uri).default([...DEFAULT_SETTINGS.adminRoles]),
  /** The privilege in an IDWS token that lets a citizen act for another. */
  powerOfAttorney: uri.optional(),
  /** On IDWS, only the token can give a right to act for another. It is off by default, and recommended. */
  requireTokenRelation: flag.default(false),
  /** The child's age at which a parent can no longer act for her. We recommend 15. */
  custodyEndsAt: orText(z.custom<number>(isCustodyAge, `must be ${CUSTODY_AGES}`)).optional(),
  /** The checks that leave a look-up record. The default is `overrides`. */
  recordChecks: z
    .enum(RECORD_CHECKS, `must be one of ${RECORD_CHECKS.join(', ')}`)
    .default(DEFAULT_SETTINGS.recordChecks),
  /** How long a look-up record is kept. The default is three years. */
  lookupRetentionDays: whole(1).default(DEFAULT_SETTINGS.lookupRetentionDays),
  /** Accepts RSA-SHA1, with which real ID cards are signed. It is on by default. */
  allowSha1: flag.default(DEFAULT_SETTINGS.allowSha1),
  /** A host name for the API. It needs `certificateArn`, and switches the `execute-api` address off. */
  domainName: matching(/^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z]{2,}$/, 'a host name in lower case').optional(),
  /** An ACM certificate for `domainName`, in the stack's region. */
  certificateArn: reference(
    /^arn:[\w-]+:acm:[\w-]+:\d{12}:certificate\/[\w-]+$/,
    "an ACM certificate's ARN",
  ).optional(),
  /** The IPv4 addresses and ranges that may call. By default, any may. */
  allowedSources: filledList(source).optional(),
  /** Calls a second to each endpoint, from all callers together. The default is 500. */
  throttleRate: whole(1).default(500),
  /** Calls in a burst to each endpoint. The default is 1000. */
  throttleBurst: whole(1).default(1000),
  /** Instances of the verification function that are kept warm. The default is none. */
  provisionedConcurrency: whole(0).default(0),
  /** What is imported each night. By default it is the national `Sor_complete.zip`. */
  sorUrl: address.default(NATIONAL_SOR_EXPORT),
  /** Other names for the columns of the SOR export. */
  sorColumns: orText(COLUMN_NAMES).optional(),
  /** Where alarms go. */
  alarmEmail: z.email('must be an e-mail address').optional(),
  /** How long logs are kept. The default is six months. */
  logRetentionDays: orText(z.literal(RETENTIONS as RetentionDays[], `must be one of ${RETENTIONS.join(', ')}`)).default(
    RetentionDays.SIX_MONTHS,
  ),
  /** Keeps daily backups for this many days, in a vault whose lock cannot be undone after three days. */
  backupDays: whole(1)
    .refine((days) => days <= LONGEST_BACKUP_DAYS, `must be at most ${LONGEST_BACKUP_DAYS}`)
    .optional(),
  /** A vault in another account or region, which gets a copy of each backup. It needs `backupDays`. */
  backupCopyVaultArn: reference(
    /^arn:[\w-]+:backup:[\w-]+:\d{12}:backup-vault:[\w-]+$/,
    "a backup vault's ARN",
  ).optional(),
  /** Your own KMS key for the tables and their backups. By default, AWS manages the keys. */
  encryptionKeyArn: reference(
    /^arn:[\w-]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/,
    "a KMS key's ARN, and not an alias",
  ).optional(),
};

export const SETTING_NAMES: readonly string[] = Object.keys({ ...STACK_FIELDS, ...FIELDS });

type Name = keyof typeof FIELDS;

const NEEDS: Partial<Record<Name, Name>> = {
  domainName: 'certificateArn',
  certificateArn: 'domainName',
  vpcId: 'subnetIds',
  subnetIds: 'vpcId',
  minlogUrl: 'stsUrl',
  backupCopyVaultArn: 'backupDays',
};
const EXCLUDES: Partial<Record<Name, Name>> = { vpcId: 'fixedEgress', vpcEndpointIds: 'domainName' };

/** The annotation carries the fields' comments into the package's types. */
const PROPS: z.ZodObject<typeof FIELDS> = z.object(FIELDS).superRefine((given, context) => {
  const refuse = (name: Name, message: string): void => context.addIssue({ code: 'custom', path: [name], message });
  for (const name of (Object.keys(FIELDS) as Name[]).filter((each) => given[each])) {
    const [needed, excluded] = [NEEDS[name], EXCLUDES[name]];
    if (needed && !given[needed]) refuse(needed, `must be given with ${name}`);
    if (excluded && given[excluded]) refuse(excluded, `must not be given with ${name}`);
  }
});
const CONTEXT = PROPS.safeExtend(STACK_FIELDS);

export type SamtykkeservicenProps = Readonly<z.input<typeof PROPS>>;
export type Settings = Readonly<z.output<typeof PROPS>>;

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

export function readProps(props: SamtykkeservicenProps): Settings {
  return read(PROPS, props);
}

export function readSettings(context: Readonly<Record<string, unknown>>): z.output<typeof CONTEXT> {
  return read(CONTEXT, context);
}

/** Names every setting that is wrong, and every key that is no setting: a misspelt one would silently do nothing. */
function read<Schema extends z.ZodObject>(schema: Schema, given: object): z.output<Schema> {
  const { data, error } = schema.safeParse(given);
  const names = SETTING_NAMES.filter((name) => name in schema.shape);
  const wrong = error?.issues.map(({ path, message }) => `The setting ${path.join('.')} ${message}.`) ?? [];
  const unknown = Object.keys(given)
    .filter((key) => !names.includes(key) && !CDK_KEY.test(key))
    .map((key) => `There is no setting ${key}. The settings are ${names.join(', ')}.`);
  if (!data || unknown.length > 0) throw new SettingsError([...wrong, ...unknown].join('\n'));
  return data;
}
