import type { ServiceIdentity } from '../calling/nsp.ts';
import { signingKeyFromSecret } from '../store/signing-key.ts';
import { requireVariable, trustedCertificates } from './environment.ts';

export function requireIdentity(): ServiceIdentity {
  return {
    stsUrl: requireVariable('STS_URL'),
    signingKey: signingKeyFromSecret(requireVariable('SIGNING_KEY_SECRET')),
    ca: trustedCertificates(),
  };
}

/** `undefined` in a stack that has been given no STS. */
export function identityFromEnvironment(): ServiceIdentity | undefined {
  return process.env.STS_URL ? requireIdentity() : undefined;
}
