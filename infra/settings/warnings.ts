import { doubtAbout } from './certificates.ts';
import type { Settings } from './settings.ts';

/** London (eu-west-2) and Zurich (eu-central-2) have names that start with eu, but are outside the EU. */
const EU_REGIONS = [
  'eu-central-1',
  'eu-north-1',
  'eu-south-1',
  'eu-south-2',
  'eu-west-1',
  'eu-west-3',
  'eusc-de-east-1',
];

export function doubtAboutRegion(region: string | undefined): string | undefined {
  if (!region || EU_REGIONS.includes(region)) return undefined;
  return `The region ${region} is outside the EU, and the tables hold health data.`;
}

/** What is allowed, but is seldom meant in production. By the setting that would mend it. */
export function settingsWarnings(settings: Settings & { region?: string }): Map<keyof typeof settings, string> {
  const { region, nasUrl, stsUrl, minlogUrl, sorUrl, alarmEmail, allowedSources, vpcEndpointIds, vpcId } = settings;
  const warnings = new Map<keyof typeof settings, string>();
  const outside = doubtAboutRegion(region);
  if (outside) warnings.set('region', outside);
  if (!vpcEndpointIds && (!allowedSources || allowedSources.some((source) => source.endsWith('/0')))) {
    warnings.set('vpcEndpointIds', 'The API is open to every address. Set vpcEndpointIds or allowedSources.');
  }
  if (vpcEndpointIds && !vpcId) {
    warnings.set(
      'vpcId',
      'vpcId is not set, so the probe cannot call the private API, and an outage sets off no alarm.',
    );
  }
  if (!nasUrl) warnings.set('nasUrl', 'nasUrl is not set, so NAS is told of no change.');
  if (/^http:/i.test(nasUrl ?? '')) warnings.set('nasUrl', 'nasUrl is not https, so CPR numbers travel unencrypted.');
  if (/^http:/i.test(stsUrl ?? ''))
    warnings.set('stsUrl', "stsUrl is not https, so the service's ID card can be copied on its way.");
  if (!minlogUrl)
    warnings.set(
      'minlogUrl',
      'minlogUrl is not set, so citizens are not told when others change or read their registrations.',
    );
  if (/^http:/i.test(minlogUrl ?? ''))
    warnings.set('minlogUrl', 'minlogUrl is not https, so CPR numbers travel unencrypted.');
  if (/^http:/i.test(sorUrl)) warnings.set('sorUrl', 'sorUrl is not https, so the register can be forged on its way.');
  const doubt = settings.trustedCertificates && doubtAbout(settings.trustedCertificates);
  if (doubt) warnings.set('trustedCertificates', doubt);
  if (settings.custodyEndsAt === undefined) {
    warnings.set(
      'custodyEndsAt',
      "custodyEndsAt is not set, so a parent can read and revoke a teenager's blocks. Set it to 15.",
    );
  }
  if (!settings.requireTokenRelation) {
    warnings.set(
      'requireTokenRelation',
      "requireTokenRelation is not set, so any citizen's token can act for any other citizen.",
    );
  }
  if (!alarmEmail) warnings.set('alarmEmail', "alarmEmail is not set, so only AlarmTopicArn's subscribers get alarms.");
  return warnings;
}
