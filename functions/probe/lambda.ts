import { requireVariable, tablesFromEnvironment, trustedCertificates } from '../../shared/lambda/environment.ts';
import { powertoolsTelemetry } from '../../shared/telemetry/powertools.ts';
import { probeHandler } from './handler.ts';

const url = process.env.API_URL;

export const handler: () => Promise<void> = probeHandler({
  api: url ? { url, userAgent: requireVariable('USER_AGENT'), ca: trustedCertificates() } : undefined,
  access: tablesFromEnvironment('access').access,
  clock: Date.now,
  telemetry: powertoolsTelemetry(),
});
