/**
 * XML signature verification over the parsed document. Verifying returns the very elements that are signed, and
 * callers compare those by identity with the ones they go on to read, so a look-alike has no way in.
 *
 * xml-crypto only canonicalises here. Its own verifier lacks STR-Transform, parses the text again with other rules, and
 * takes a time that grows with the whole request.
 */
import { hash, type KeyObject, verify } from 'node:crypto';
import { brief, Fault } from '../fault.ts';
import { DS, SAML, WSSE, WSU } from '../soap/namespaces.ts';
import { canonicalise } from '../xml/canonical.ts';
import {
  attribute,
  childrenNamed,
  descendants,
  isNamed,
  only,
  sourceOf,
  trimmedText,
  type XmlElement,
} from '../xml/element.ts';
import { ENVELOPED, EXCLUSIVE_C14N, HASHES, type Hash, STR_TRANSFORM } from './algorithms.ts';

const MAX_REFERENCES = 16;

const REINDENTED = '. The XML looks re-indented, and white space is signed too: send it exactly as it was signed';

export interface Verifier {
  readonly key: KeyObject;
  readonly allowSha1: boolean;
}

/** Returns the elements that the signature covers, which must be `scope` or lie inside it. */
export function verifySignature(signature: XmlElement, scope: XmlElement, verifier: Verifier): XmlElement[] {
  const signedInfo = part(signature, 'SignedInfo');
  const algorithm = hashOf(part(signedInfo, 'SignatureMethod'), 'signature', verifier);
  const signed = canonicalise(signedInfo, { prefixes: prefixesOf(part(signedInfo, 'CanonicalizationMethod')) });
  const value = base64Of(part(signature, 'SignatureValue'));
  if (verifier.key.asymmetricKeyType !== 'rsa' || !verify(algorithm, Buffer.from(signed), verifier.key, value)) {
    throw refuse(
      `does not verify with the certificate that must have made it${isIndented(signedInfo) ? REINDENTED : ''}`,
    );
  }

  const references = childrenNamed(signedInfo, DS, 'Reference');
  if (references.length > MAX_REFERENCES) throw refuse(`has more than ${MAX_REFERENCES} references`);
  const elements = [scope, ...descendants(scope)];
  return references.map((reference) => {
    const { element, forms } = follow(reference, signature, elements);
    const digestAlgorithm = hashOf(part(reference, 'DigestMethod'), 'digest', verifier);
    const digest = base64Of(part(reference, 'DigestValue'));
    if (!forms.some((form) => hash(digestAlgorithm, form, 'buffer').equals(digest))) {
      // If an indented SignedInfo has verified, the signer itself indents.
      const hint = isIndented(element) && !isIndented(signedInfo) ? REINDENTED : '';
      throw refuse(`does not match ${brief(element.local)}, which has been altered${hint}`);
    }
    return element;
  });
}

/** The DER certificates in an element's KeyInfo. They are only a claim: the caller decides whether to trust one. */
export function certificatesIn(parent: XmlElement | undefined): Buffer[] {
  return childrenNamed(only(parent, DS, 'KeyInfo'), DS, 'X509Data')
    .flatMap((data) => childrenNamed(data, DS, 'X509Certificate'))
    .map(base64Of);
}

/** The element that a Reference stands for, and the texts of it that a signer may rightly have digested. */
function follow(
  reference: XmlElement,
  signature: XmlElement,
  elements: readonly XmlElement[],
): { element: XmlElement; forms: string[] } {
  const element = withId(elements, /^#(.+)$/.exec(attribute(reference, 'URI') ?? '')?.[1]);
  const [first, ...rest] = part(reference, 'Transforms').children;

  if (attribute(first, 'Algorithm') === STR_TRANSFORM && rest.length === 0) {
    const token = withId(elements, trimmedText(only(element, WSSE, 'KeyIdentifier')));
    if (!isNamed(element, WSSE, 'SecurityTokenReference') || !isNamed(token, SAML, 'Assertion')) {
      throw refuse('has an STR-Transform that does not lead to an Assertion');
    }
    const prefixes = prefixesOf(part(only(first, WSSE, 'TransformationParameters'), 'CanonicalizationMethod'));
    // Seal digests the plain form. WSS4J always declares the default namespace on the root, as empty if there is none.
    const plain = canonicalise(token, { prefixes });
    const declared = canonicalise(token, { prefixes: [...prefixes, '#default'] });
    return { element: token, forms: [plain, declared.replace(/^(<[^ >]+)(?! xmlns=)(?=[ >])/, '$1 xmlns=""')] };
  }

  const enveloped = attribute(first, 'Algorithm') === ENVELOPED;
  if (rest.length !== (enveloped ? 1 : 0)) throw refuse('has Transforms that are not supported');
  const prefixes = prefixesOf(enveloped ? rest[0] : first);
  return { element, forms: [canonicalise(element, { prefixes, without: enveloped ? signature : undefined })] };
}

function withId(elements: readonly XmlElement[], id: string | undefined): XmlElement {
  const [element, another] = elements.filter(
    (each) => attribute(each, 'Id', WSU) === id || ['id', 'ID', 'Id'].some((name) => attribute(each, name) === id),
  );
  if (id === undefined || !element || another) throw refuse('has a Reference that does not name exactly one element');
  return element;
}

function prefixesOf(method: XmlElement | undefined): string[] {
  if (attribute(method, 'Algorithm') !== EXCLUSIVE_C14N) throw refuse('must use exclusive canonicalisation');
  return attribute(only(method, EXCLUSIVE_C14N, 'InclusiveNamespaces'), 'PrefixList')?.match(/\S+/g) ?? [];
}

function hashOf(method: XmlElement, use: 'digest' | 'signature', { allowSha1 }: Verifier): Hash {
  const accepted: Hash[] = allowSha1 ? ['sha1', 'sha256', 'sha512'] : ['sha256', 'sha512'];
  const found = accepted.find((name) => HASHES[name][use] === attribute(method, 'Algorithm'));
  if (!found) throw refuse(`has a ${method.local} that is not accepted; use RSA with ${accepted.join(' or ')}`);
  return found;
}

function base64Of(element: XmlElement): Buffer {
  const text = trimmedText(element)?.replace(/[ \t\r\n]/g, '');
  const bytes = Buffer.from(text ?? '', 'base64');
  // Buffer skips what is not base64, which would let altered text pass.
  if (bytes.toString('base64') !== text) throw refuse(`has a ${element.local} that is not base64`);
  return bytes;
}

function part(parent: XmlElement | undefined, local: string): XmlElement {
  const element = only(parent, DS, local);
  if (!element) throw refuse(`needs exactly one ${local}`);
  return element;
}

/** Signing libraries often break lines, but they seldom indent them. */
function isIndented(element: XmlElement): boolean {
  return /\n[ \t]+</.test(sourceOf(element));
}

function refuse(problem: string): Fault {
  return new Fault('invalid_signature', `The Signature ${problem}`);
}
