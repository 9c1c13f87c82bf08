/** Finds out whether the STS, NAS and MinLog can be reached from here. It sends nothing about any citizen. */
import { describeFailure, send } from '../../shared/calling/http.ts';
import { requestServiceCard, type ServiceIdentity } from '../../shared/calling/nsp.ts';
import { SECOND } from '../../shared/time.ts';

const TIME_OUT = 5 * SECOND;
/** NSP refuses a sender that it has not admitted, and a proxy answers for a service that is down. */
const NOT_THROUGH = [401, 403, 407, 502, 503, 504];

/** Each is absent where the operator has given no address. */
export interface NspServices {
  readonly identity?: ServiceIdentity;
  readonly nasUrl?: string;
  readonly minlogUrl?: string;
  /** Private CAs to trust for NAS and MinLog, as PEM text. */
  readonly ca?: string;
}

export interface HostStatus {
  readonly service: string;
  readonly reached: boolean;
  readonly detail: string;
}

export function tryToReach({ identity, nasUrl, minlogUrl, ca }: NspServices): Promise<HostStatus[]> {
  return Promise.all([
    ...(identity ? [finding('STS', askForCard(identity))] : []),
    ...(nasUrl ? [finding('NAS', askForWsdl(nasUrl, ca))] : []),
    ...(minlogUrl ? [finding('MinLog', askForWsdl(minlogUrl, ca))] : []),
  ]);
}

function finding(service: string, attempt: Promise<string>): Promise<HostStatus> {
  return attempt.then(
    (detail) => ({ service, reached: true, detail }),
    ({ message }: Error) => ({ service, reached: false, detail: message }),
  );
}

async function askForCard(identity: ServiceIdentity): Promise<string> {
  await requestServiceCard(identity);
  return `${identity.stsUrl} issued the service an ID card`;
}

/** Every operation of NAS and MinLog names a citizen, so a GET is all that can be tried. */
async function askForWsdl(url: string, ca?: string): Promise<string> {
  const request = { ca, signal: AbortSignal.timeout(TIME_OUT) };
  const { status, body } = await send(new URL('?wsdl', url).href, request).catch((error: Error) => {
    throw new Error(describeFailure(url, error), { cause: error });
  });
  await body?.cancel();
  const detail = `${url} answered a GET with status ${status}`;
  if (NOT_THROUGH.includes(status)) throw new Error(detail);
  return detail;
}
