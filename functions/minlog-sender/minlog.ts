/** MinLog's AddRegistrations, in the version of 2025-03-12. Only the root elements are qualified. */
import { z } from 'zod';
import type { CardSource } from '../../shared/calling/cards.ts';
import { isStaleCard } from '../../shared/calling/dgws.ts';
import { ServiceFault, TransportError } from '../../shared/calling/errors.ts';
import { callNsp, SYSTEM_NAME } from '../../shared/calling/nsp.ts';
import { NOBODY, parseCpr } from '../../shared/identifiers.ts';
import type { BatchOutcome } from '../../shared/notices/batches.ts';
import type { MinLogEntry } from '../../shared/notices/entry.ts';
import { MINUTE, utcSeconds } from '../../shared/time.ts';
import { element, type Markup, xml } from '../../shared/xml/write.ts';
import { activityText, type Texts } from './texts.ts';

export const MINLOG = 'http://www.sundhedsdatastyrelsen.dk/minlog/xml.schema/2025/03/12/minlog2-registration.xsd';
export const DEFAULT_MINLOG_ACTION = 'AddRegistrations';

/** NSP's limits. */
export const ENTRIES_PER_REQUEST = 500;
export const REQUESTS_PER_HOUR = 20;

export const REQUEST_TIME_OUT = MINUTE;

/** The service stores a ydernummer without its leading zeros. */
const YDERNUMMER_DIGITS = 6;

const count = z
  .string()
  .regex(/^\+?\d+$/)
  .transform(Number);
const RESPONSE = {
  namespace: MINLOG,
  name: 'RegistrationResponse',
  lists: ['FailedLogDataEntries'],
  content: z.object({
    FailedLogDataEntries: z.array(z.object({ FaultCode: z.string(), SequenceNumber: count })).default([]),
    NumberAdded: count,
    NumberFailed: count,
  }),
};

export interface MinLogOptions {
  readonly url: string;
  readonly action: string;
  readonly timeout: number;
  readonly cards: CardSource;
  readonly ca?: string;
  readonly texts: Texts;
}

/** Sends one request. The outcome lists the entries that MinLog refused. It rejects if the fate of any is in doubt. */
export type MinLog = <T extends MinLogEntry>(entries: readonly T[]) => Promise<BatchOutcome<T>>;

export function minLogAt({ texts, ...operation }: MinLogOptions): MinLog {
  return async (entries) => {
    await operation.cards.card().catch((cause: unknown) => {
      throw new NoCardError('The service has no ID card', { cause });
    });
    const response = await callNsp({ ...operation, response: RESPONSE }, writeRegistrations(entries, texts));
    const { FailedLogDataEntries: listed, NumberAdded, NumberFailed } = response;
    const refused = new Set(listed.map(({ SequenceNumber }) => SequenceNumber));
    const failed = entries.filter((_, index) => refused.has(index + 1));
    if (
      NumberAdded + NumberFailed !== entries.length ||
      NumberFailed !== failed.length ||
      refused.size > NumberFailed
    ) {
      const counts = `${NumberAdded} added, ${NumberFailed} failed and ${refused.size} listed`;
      throw new Error(`MinLog's counts do not add up to the ${entries.length} entries sent: ${counts}`);
    }
    return { failed, cause: listed[0]?.FaultCode };
  };
}

class NoCardError extends Error {}

/** No entry can be the cause of this. NSP does not say how MinLog refuses a bad entry, so any other failure may be one. */
export function isCardProblem(error: unknown): boolean {
  return error instanceof NoCardError || isStaleCard(error);
}

/** Whether MinLog responded with success, in a way that does not say what it added. */
export function isUnclear(error: unknown): boolean {
  return ![NoCardError, TransportError, ServiceFault].some((kind) => error instanceof kind);
}

export function writeRegistrations(entries: readonly MinLogEntry[], texts: Texts): Markup {
  const written = entries.map((entry, index) => {
    const { citizen, at, role, user, onBehalfOf, organisation, organisationName, system } = entry;
    return xml`
      <LogDataEntry>
        ${system && xml`<Source><SystemName>${system}</SystemName></Source>`}
        <Destination>
          <SystemName>${SYSTEM_NAME}</SystemName>
          <Activity>${activityText(entry, texts)}</Activity>
          <DateTime>${utcSeconds(at)}</DateTime>
          ${organisation && writeOrganisation(organisation, organisationName)}
          <PersonIdentifier source="${parseCpr(citizen) ? 'CPR' : 'eCPR'}">${citizen}</PersonIdentifier>
          <SequenceNumber>${index + 1}</SequenceNumber>
          ${writeUser(user)}
          <UserRole>${texts[role]}</UserRole>
          ${onBehalfOf && xml`<OnBehalfOfPersonIdentifier source="CPR">${onBehalfOf}</OnBehalfOfPersonIdentifier>`}
        </Destination>
      </LogDataEntry>`;
  });
  return xml`<m:RegistrationRequest xmlns:m="${MINLOG}">${written}</m:RegistrationRequest>`;
}

/** The name is that of the CVR number's holder, who may be a vendor and not the clinic that another id stands for. */
function writeOrganisation({ source, id }: NonNullable<MinLogEntry['organisation']>, name: string | undefined): Markup {
  const written = source === 'YDER' ? id.padStart(YDERNUMMER_DIGITS, '0') : id;
  return xml`
    <OrganisationId source="${source}">${written}</OrganisationId>
    ${source === 'CVR' ? element('OrganisationName', name) : undefined}`;
}

/** MinLog demands a user's CPR number. An operator has none, and neither has a citizen with a replacement number. */
function writeUser(user: MinLogEntry['user']): Markup {
  if (user && parseCpr(user)) return xml`<UserPersonIdentifier source="CPR">${user}</UserPersonIdentifier>`;
  return xml`
    <UserPersonIdentifier source="CPR">${NOBODY}</UserPersonIdentifier>
    <UserPersonName>${user ? `Erstatningsnummer ${user}` : SYSTEM_NAME}</UserPersonName>`;
}
