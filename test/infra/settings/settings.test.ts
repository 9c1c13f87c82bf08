import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readSettings, SETTING_NAMES } from '../../../infra/settings/settings.ts';
import { settingsWarnings } from '../../../infra/settings/warnings.ts';
import { DEFAULT_SETTINGS } from '../../../shared/settings.ts';
import { useFolder } from '../../support/sandbox.ts';
import { privateCa } from '../../support/tls.ts';

const [one, other] = await Promise.all([privateCa(), privateCa()]);
const ARN = 'arn:aws:acm:eu-north-1:123456789012:certificate/0a1b';

test('with no settings, access is as in the sandbox, and no privilege is a power of attorney', () => {
  expect(readSettings({})).toMatchObject(DEFAULT_SETTINGS);
  expect(readSettings({}).powerOfAttorney).toBeUndefined();
  expect(readSettings({}).requireTokenRelation).toBe(false);
});

test.each([
  ['allowSha1', 'false', false],
  ['fixedEgress', 'true', true],
  ['throttleRate', '20', 20],
  ['logRetentionDays', '30', 30],
  ['adminRoles', 'urn:a, urn:b', ['urn:a', 'urn:b']],
  ['adminRoles', '[]', []],
  ['allowedSources', '["192.0.2.0/24","198.51.100.7"]', ['192.0.2.0/24', '198.51.100.7']],
  ['sorColumns', '{"shak":"Afdeling"}', { shak: 'Afdeling' }],
])('%s means the same as the text %s and as JSON', (name, text, value) => {
  expect(readSettings({ [name]: text })[name]).toEqual(value);
  expect(readSettings({ [name]: value })[name]).toEqual(value);
});

test.each([
  ['stackName', 'my stack'],
  ['region', 'Stockholm'],
  ['vpcEndpointIds', ''],
  ['vpcEndpointIds', 'vpc-0a1b'],
  ['vpcId', 'vpce-0a1b'],
  ['subnetIds', '[]'],
  ['nasUrl', 'nas.example.dk/notify'],
  ['nasUrl', 'ftp://nas.example.dk'],
  ['nasUrl', 'https://user:secret@nas.example.dk'],
  ['nasUrl', ''],
  ['nasTopic', ''],
  ['stsUrl', 'sts.example.dk'],
  ['minlogUrl', ''],
  ['minlogAction', '"AddRegistrations"'],
  ['minlogTexts', '{"addblock":"Ny"}'],
  ['minlogTexts', '{"addBlock":" "}'],
  ['minlogTexts', { addBlock: 'a\u0000' }],
  ['minlogTexts', { addBlock: 'x'.repeat(76) }],
  ['fixedEgress', 'yes'],
  ['audience', 'two words'],
  ['adminRoles', ['two words']],
  ['adminRoles', '["urn:a"'],
  ['powerOfAttorney', true],
  ['requireTokenRelation', 'yes'],
  ['allowSha1', 'False'],
  ['allowSha1', '0'],
  ['domainName', 'https://samtykke.example.dk'],
  ['certificateArn', 'arn:aws:iam::123456789012:role/x'],
  ['allowedSources', ''],
  ['allowedSources', '192.0.2.0/33'],
  ['allowedSources', '192.0.2.1,example.dk'],
  ['throttleRate', '0'],
  ['throttleBurst', '1.5'],
  ['provisionedConcurrency', '-1'],
  ['provisionedConcurrency', ''],
  ['sorUrl', 'file:///sor.csv'],
  ['sorColumns', 'shak=Afdeling'],
  ['sorColumns', '{"sjak":"Afdeling"}'],
  ['sorColumns', '{"shak":""}'],
  ['alarmEmail', 'drift'],
  ['logRetentionDays', '31'],
  ['backupDays', '0'],
  ['backupDays', '35000'],
  ['backupCopyVaultArn', 'copies'],
  ['encryptionKeyArn', 'arn:aws:kms:eu-north-1:123456789012:alias/tables'],
])('%s cannot be %j', (name, value) => {
  const others = { domainName: 'samtykke.example.dk', certificateArn: ARN };
  expect(() => readSettings({ ...others, [name]: value })).toThrow(new RegExp(`^The setting ${name}\\S* must `));
});

const VPC = { vpcId: 'vpc-0a1b', subnetIds: 'subnet-0a1b' };

test.each([
  [{ domainName: 'samtykke.example.dk' }, 'certificateArn must be given'],
  [{ certificateArn: ARN }, 'domainName must be given'],
  [{ minlogUrl: 'https://minlog.example.dk' }, 'stsUrl must be given'],
  [{ backupCopyVaultArn: 'arn:aws:backup:eu-west-1:123456789012:backup-vault:copies' }, 'backupDays must be given'],
  [{ vpcId: VPC.vpcId }, 'subnetIds must be given'],
  [{ subnetIds: VPC.subnetIds }, 'vpcId must be given'],
  [{ ...VPC, fixedEgress: true }, 'fixedEgress must not be given'],
  [{ vpcEndpointIds: 'vpce-0a1b', domainName: 'a.example.dk', certificateArn: ARN }, 'domainName must not be given'],
])('%j is refused: %s', (context, message) => {
  expect(() => readSettings(context)).toThrow(message);
});

test("every misspelt or wrong setting is named at once, and the CDK's own keys are left alone", () => {
  const cdk = { '@aws-cdk/core:checkSecretUsage': true, 'aws:cdk:version-reporting': false, 'cli-telemetry': false };
  expect(readSettings(cdk)).toEqual(readSettings({}));
  expect(() => readSettings({ nasURL: 'https://nas.example.dk', 'allow-sha1': 'false', throttleRate: 'x' })).toThrow(
    /setting throttleRate must.*\nThere is no setting nasURL.*\nThere is no setting allow-sha1/,
  );
});

test.each([
  [{}, []],
  [{ nasUrl: undefined, alarmEmail: undefined }, ['nasUrl', 'alarmEmail']],
  [{ nasUrl: 'http://nas.example.dk', sorUrl: 'http://sor.example.dk' }, ['nasUrl', 'sorUrl']],
  [{ minlogUrl: undefined }, ['minlogUrl']],
  [{ stsUrl: 'http://sts.example.dk', minlogUrl: 'http://minlog.example.dk' }, ['stsUrl', 'minlogUrl']],
  [{ custodyEndsAt: undefined, requireTokenRelation: undefined }, ['custodyEndsAt', 'requireTokenRelation']],
  [{ region: 'us-east-1' }, ['region']],
  [{ region: 'eu-west-2' }, ['region']],
  [{ region: 'eu-central-2' }, ['region']],
  [{ allowedSources: undefined }, ['vpcEndpointIds']],
  [{ allowedSources: '0.0.0.0/0' }, ['vpcEndpointIds']],
  [{ allowedSources: undefined, vpcEndpointIds: 'vpce-0a1b' }, ['vpcId']],
  [{ allowedSources: undefined, vpcEndpointIds: 'vpce-0a1b', ...VPC }, []],
])('complete settings with %o give warnings about %j', (changes, expected) => {
  const complete = {
    region: 'eu-north-1',
    allowedSources: '192.0.2.0/24',
    nasUrl: 'https://nas.example.dk',
    stsUrl: 'https://sts.example.dk',
    minlogUrl: 'https://minlog.example.dk',
    alarmEmail: 'drift@example.dk',
    custodyEndsAt: '15',
    requireTokenRelation: 'true',
  };
  expect([...settingsWarnings(readSettings({ ...complete, ...changes })).keys()]).toEqual(expected);
});

describe('trustedCertificates', () => {
  const folder = useFolder();
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const read = (trustedCertificates) => readSettings({ trustedCertificates });
  const certificateIn = (pem) => new X509Certificate(pem).toString();

  test.each([
    ['PEM text', one.ca + other.ca],
    ['PEM text on one line', (one.ca + other.ca).replaceAll('\n', '\\n')],
    ['a file with notes in it', file('both.pem', `Rod-CA\n${one.ca}Næste CA\n${other.ca}`)],
    ['a list of a DER file and text', [file('one.cer', new X509Certificate(one.ca).raw), other.ca]],
    ['a list as JSON', JSON.stringify([file('one.pem', one.ca), file('other.pem', other.ca)])],
  ])('may be %s', (_, given) => {
    expect(read(given).trustedCertificates).toBe(one.ca + other.ca);
  });

  test.each([
    ['empty', '', 'cannot be read'],
    ['an empty list', [], ''],
    ['a flag', false, ''],
    ['a missing file', 'no-such.pem', '"no-such.pem" cannot be read'],
    ['a file of something else', file('page.html', '<html/>'), 'holds no certificate'],
    ['cut short after a whole certificate', one.ca + other.ca.slice(0, 300), 'cut short'],
    ['a private key', one.serverPem(), 'holds a private key'],
  ])('may not be %s', (_, given, cause) => {
    expect(() => read(given)).toThrow(new RegExp(`^The setting trustedCertificates must .*${cause}`));
  });

  test.each([
    ['a root', one.ca, undefined],
    ['no root', certificateIn(one.serverPem()), expect.stringContaining('no root')],
    [
      'an old one',
      one.ca + certificateIn(one.serverPem(['old'], { from: 0, to: 1000 })),
      expect.stringContaining('expired: CN=old'),
    ],
  ])('warns only of what cannot work, given %s', (_, given, warning) => {
    expect(settingsWarnings(read(given)).get('trustedCertificates')).toEqual(warning);
  });
});

test('the manual has a row for each setting', () => {
  const [, section] = /\n## Settings\n(.*?)\n## /s.exec(readFileSync('docs/deploying.md', 'utf8'));
  expect([...section.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name)).toEqual(SETTING_NAMES);
});
