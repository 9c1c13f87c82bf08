import type { Author } from '../consent/change.ts';
import type { OrganisationCode } from '../consent/organisation.ts';
import type { Endpoint, ServiceName } from '../endpoints.ts';
import { brief } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import type { Hsuid } from '../security/hsuid.ts';
import type { Caller, SecurityProfile } from '../security/profile.ts';
import type { AccessSettings } from '../settings.ts';
import type { Envelope } from '../soap/envelope.ts';
import type { Table } from '../store/dynamo.ts';
import type { TableId } from '../store/tables.ts';
import type { Telemetry } from '../telemetry/telemetry.ts';
import type { Clock } from '../time.ts';
import type { EarlyReader } from '../xml/element.ts';
import type { Markup } from '../xml/write.ts';

/** All that a SOAP function takes from the world around it. */
export interface Dependencies {
  readonly tables: Readonly<Record<TableId, Table>>;
  readonly settings: AccessSettings;
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  readonly wsdlFolder: string;
}

/** A request from an authenticated and whitelisted caller. */
export interface Call {
  readonly endpoint: Endpoint;
  readonly envelope: Envelope;
  readonly caller: Caller;
  /** The caller is on the override list. */
  readonly mayOverride: boolean;
  readonly messageId: string;
  readonly flowId: string | undefined;
  readonly now: Instant;
  readonly notes: Notes;
  /** Aborts when the time is up and the caller has been given a fault. */
  readonly signal: AbortSignal;
}

/** What is learnt about a call on its way, for its log line. */
export interface Notes {
  cvr?: string;
  operation?: string;
  outcome?: string;
  consentOverride?: boolean;
}

export interface Service {
  readonly name: ServiceName;
  /** Reads a long list's items while the request is parsed, so that they never form a tree. One for each request. */
  readonly newEarlyReader?: () => EarlyReader;
  profileOf(endpoint: Endpoint): SecurityProfile;
  /** Reads, authorises and carries out the call, and returns the element for the answer's Body. */
  serve(call: Call): Promise<Markup>;
}

/** Where a call came from, as the change records and the look-up records say it. */
export function sourceOfCall(
  { caller: { cvr, company, system }, endpoint, flowId }: Call,
  hsuid: Hsuid | undefined,
): Pick<Author, 'organisation' | 'cvr' | 'company' | 'system' | 'endpoint' | 'flowId'> {
  return {
    organisation: hsuid?.role === 'professional' ? workplaceOf(hsuid) : undefined,
    cvr,
    company: company && brief(company),
    system: system && brief(system),
    endpoint: endpoint.path,
    flowId: flowId && brief(flowId),
  };
}

/** A header can name one workplace in several code systems. A SOR code is the most precise of them. */
function workplaceOf({ organisations }: Hsuid): OrganisationCode | undefined {
  const codes = organisations.flatMap(({ system, code }) => (code ? [{ system, code }] : []));
  return codes.find(({ system }) => system === 'sor') ?? codes[0];
}
