import { termsIn } from '../../shared/consent/registration.ts';
import { type GatewayHandler, soapHandler } from '../../shared/gateway/handler.ts';
import { type Call, type Dependencies, sourceOfCall } from '../../shared/gateway/service.ts';
import {
  operationOf,
  readRequest,
  VERSIONS,
  writeListing,
  writeMessage,
} from '../../shared/messages/administration.ts';
import { writeHistoryPage } from '../../shared/messages/history-response.ts';
import { dgws } from '../../shared/security/dgws.ts';
import { readHsuid } from '../../shared/security/hsuid.ts';
import { idws } from '../../shared/security/idws.ts';
import type { SigningKey } from '../../shared/security/sign.ts';
import { payloadOf } from '../../shared/soap/envelope.ts';
import { readRegistrations } from '../../shared/store/consents.ts';
import { readHistoryPage } from '../../shared/store/history-pages.ts';
import { writeLookup } from '../../shared/store/lookups.ts';
import { sorReader } from '../../shared/store/sor.ts';
import type { Markup } from '../../shared/xml/write.ts';
import { authoriseAttempt } from './access.ts';
import { carryOut } from './changes.ts';

export interface AdministrationDependencies extends Dependencies {
  /** The key that signs IDWS answers. It rejects if there is none. */
  readonly signingKey: () => Promise<SigningKey>;
}

export function administrationHandler(dependencies: AdministrationDependencies): GatewayHandler {
  const { tables, settings, clock, signingKey } = dependencies;
  const profiles = { dgws: dgws(), idws: idws(settings, signingKey) };
  const sor = sorReader(tables.sor);

  async function serve(call: Call): Promise<Markup> {
    const { endpoint, envelope, caller, messageId, now, notes, signal } = call;
    const version = endpoint.messages === 'v1' ? VERSIONS.v1 : VERSIONS.v2;
    const payload = payloadOf(envelope);
    const operation = operationOf(payload, version);
    notes.operation = operation.name;
    const { citizen, command, page } = readRequest(payload, operation, now);

    const hsuid = endpoint.user === 'administrator' ? undefined : readHsuid(envelope);
    if (hsuid?.override) notes.consentOverride = true;
    const addsConsent = command && termsIn(command).some(({ effect }) => effect === 'consent');
    const attempt = { action: operation.action, addsConsent, citizen, credential: caller.credential, hsuid, now };
    const author = { ...authoriseAttempt(endpoint.user, attempt, settings), ...sourceOfCall(call, hsuid) };

    const response = `${operation.name}Response`;
    if (!command) {
      const override = hsuid?.override ?? false;
      const lookup = { citizen, at: now, kind: 'read', operation: operation.name, by: author, override } as const;
      // Nobody else reads about a citizen without a record of it, so a write that fails is a fault.
      const [content] = await Promise.all([
        operation.action === 'history'
          ? readHistoryPage(tables, citizen, now, page).then(writeHistoryPage)
          : readRegistrations(tables.consent, citizen).then((registrations) => writeListing(citizen, registrations)),
        author.cpr === citizen ? undefined : writeLookup(tables.lookup, lookup, settings.lookupRetentionDays),
      ]);
      notes.outcome = 'answered';
      return writeMessage(version, response, content);
    }
    notes.outcome = await carryOut({ citizen, command, author, messageId, clock, signal }, tables.consent, sor);
    return writeMessage(version, response);
  }

  return soapHandler({ name: 'administration', profileOf: ({ security }) => profiles[security], serve }, dependencies);
}
