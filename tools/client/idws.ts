import { randomUUID, type X509Certificate } from 'node:crypto';
import { InvalidAnswerError } from '../../shared/calling/errors.ts';
import { requireKey } from '../../shared/calling/keys/key.ts';
import { readCertificates } from '../../shared/calling/keys/stores.ts';
import { callOptions, givenOptions, TRANSPORT_OPTIONS, withReadableCa } from '../../shared/calling/options.ts';
import { type Channel, type Message, post, readAnswer, withRetries } from '../../shared/calling/transport.ts';
import { ENDPOINTS, soapAction } from '../../shared/endpoints.ts';
import { VERSIONS } from '../../shared/messages/administration.ts';
import { fingerprintOf } from '../../shared/security/certificate.ts';
import { signIdwsMessage, verifyIdwsMessage } from '../../shared/security/idws-message.ts';
import type { SigningKey } from '../../shared/security/sign.ts';
import { certificatesIn } from '../../shared/security/signature.ts';
import type { Envelope } from '../../shared/soap/envelope.ts';
import { DS, WSA, WSSE } from '../../shared/soap/namespaces.ts';
import { only, trimmedText } from '../../shared/xml/element.ts';
import { parseXml } from '../../shared/xml/parse.ts';
import { detach, type Markup } from '../../shared/xml/write.ts';
import { administrationOver } from './administration.ts';
import { hsuidUser } from './hsuid.ts';
import type { ActingOptions, Administration, OneOrMany, TransportOptions } from './types.ts';

export interface IdwsClientOptions extends TransportOptions, ActingOptions {
  /** The service's base address. */
  readonly url: string;
  /** The key of the token's holder-of-key certificate. */
  readonly key: SigningKey;
  /** The citizen's token, as XML. Tokens can be short-lived, so a function is called for each attempt. */
  readonly token: string | (() => string | Promise<string>);
  /** The certificate, as PEM text or a file's bytes, that must have signed each answer. Give two during a roll-over. */
  readonly serviceCertificate: OneOrMany<string | Uint8Array>;
  /** The token's CPR number. Give it to act for other citizens by an HSUID header, which you then answer for. */
  readonly actingCitizen?: string;
  /** `v2`, unless given. */
  readonly version?: 'v1' | 'v2';
}

const OPTIONS = ['url', 'key', 'token', 'serviceCertificate', 'actingCitizen', 'onBehalfOf', 'version'] as const;

/** A client for a citizen who is logged in, over IDWS. */
export function createIdwsClient(given: IdwsClientOptions): Administration {
  const options = withReadableCa(givenOptions('createIdwsClient', given, [...OPTIONS, ...TRANSPORT_OPTIONS]));
  const { key, token, actingCitizen, onBehalfOf, version = 'v2' } = options;
  const missing = (['url', 'token', 'serviceCertificate'] as const).find((name) => !options[name]);
  if (missing) throw new TypeError(`The client needs ${missing}`);
  if (onBehalfOf && !actingCitizen) throw new TypeError('onBehalfOf needs actingCitizen, who acts for that person');
  requireKey(key);
  const url = options.url.replace(/\/+$/, '') + ENDPOINTS[version === 'v1' ? 'idwsV1' : 'idwsV2'].path;
  // What follows the first certificate in a text is its chain, whose keys do not speak for the service.
  const trusted = [options.serviceCertificate]
    .flat()
    .map((each) => readCertificates(Buffer.from(each), 'serviceCertificate')[0]);

  const channel: Channel = async (message, call) => {
    const { messageId = `urn:uuid:${randomUUID()}` } = callOptions(call);
    const answer = await withRetries(options, async () => {
      const assertion = detach(parseXml(typeof token === 'string' ? token : await token()));
      const request = writeIdwsRequest(message, assertion, key, messageId);
      return post(url, soapAction(message.namespace, message.operation), request, options);
    });
    return readAnswer(message, answer, () => verifyAnswer(answer, trusted, messageId));
  };
  const user = actingCitizen ? hsuidUser('citizen', 'actingCitizen', actingCitizen, onBehalfOf) : undefined;
  return administrationOver(channel, VERSIONS[version], user);
}

export function writeIdwsRequest(message: Message<unknown>, token: Markup, key: SigningKey, messageId: string): Markup {
  const { namespace, operation, hsuid, payload } = message;
  const action = soapAction(namespace, operation);
  return signIdwsMessage({ messageId, action, created: Date.now(), token, headers: hsuid, payload }, key);
}

function verifyAnswer(answer: Envelope, trusted: readonly X509Certificate[], messageId: string): void {
  const named = certificatesIn(only(only(answer.header, WSSE, 'Security'), DS, 'Signature')).map(fingerprintOf);
  const signer = trusted.find(({ raw }) => named.includes(fingerprintOf(raw)));
  if (!signer) throw new InvalidAnswerError("The answer is not signed with the service's certificate");
  verifyIdwsMessage(answer, { key: signer.publicKey, allowSha1: true }, Date.now());
  if (trimmedText(only(answer.header, WSA, 'RelatesTo')) !== messageId.trim()) {
    throw new InvalidAnswerError('The answer relates to another MessageID');
  }
}
