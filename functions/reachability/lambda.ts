import { trustedCertificates } from '../../shared/lambda/environment.ts';
import { identityFromEnvironment } from '../../shared/lambda/identity.ts';
import { type HostStatus, tryToReach } from './handler.ts';

const services = {
  identity: identityFromEnvironment(),
  nasUrl: process.env.NAS_URL,
  minlogUrl: process.env.MINLOG_URL,
  ca: trustedCertificates(),
};

export const handler = (): Promise<HostStatus[]> => tryToReach(services);
