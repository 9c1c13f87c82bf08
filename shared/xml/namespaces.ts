/**
 * The rules of Namespaces in XML 1.0. saxes can apply them too, but it then builds a table for every element, which
 * slows a long list down. Each function throws an `Error` that says which rule is broken.
 */
import { brief } from '../fault.ts';
import { XMLNS, type XmlAttribute } from './element.ts';

const XML = 'http://www.w3.org/XML/1998/namespace';

/** The namespaces in force. An element that declares none shares the scope of its parent. */
export interface NamespaceScope {
  readonly defaultUri: string;
  /** By prefix. */
  readonly declared: ReadonlyMap<string, string>;
  readonly outer?: NamespaceScope;
}

export const DOCUMENT_SCOPE: NamespaceScope = {
  defaultUri: '',
  declared: new Map(Object.entries({ xml: XML, xmlns: XMLNS })),
};

/** An attribute whose namespace is not known yet, because a later attribute in the same tag can declare it. */
export interface PendingAttribute extends XmlAttribute {
  uri: string;
}

/** saxes has checked the name's characters, but not where its colon is, or how the part after the colon begins. */
export function localPart(name: string): string {
  const colon = name.indexOf(':');
  if (colon === -1) return name;
  const local = name.slice(colon + 1);
  if (colon === 0 || local === '' || local.includes(':')) throw new Error(`malformed name: ${name}.`);
  if (/^([-.\d\u00B7\u203F\u2040]|[\u0300-\u036F])/.test(local)) throw new Error(`${brief(local)} is not a name`);
  return local;
}

export function isDeclaration(name: string): boolean {
  return name.startsWith('xmlns') && (name.length === 5 || name[5] === ':');
}

/** The scope of an element with these attributes. */
export function scopeWith(attributes: readonly XmlAttribute[], outer: NamespaceScope): NamespaceScope {
  let declared: Map<string, string> | undefined;
  for (const { name, local, value } of attributes) {
    if (!isDeclaration(name)) continue;
    const prefix = name === 'xmlns' ? '' : local;
    const uri = value.trim();
    if (prefix && !uri) throw new Error(`the prefix ${prefix} is given no namespace.`);
    if (prefix === 'xmlns' || uri === XMLNS || (prefix === 'xml') !== (uri === XML)) {
      throw new Error(`${name} declares a reserved prefix or namespace.`);
    }
    declared ??= new Map();
    declared.set(prefix, uri);
  }
  return declared ? { defaultUri: declared.get('') ?? outer.defaultUri, declared, outer } : outer;
}

export function elementUri(name: string, local: string, scope: NamespaceScope): string {
  if (name.length === local.length) return scope.defaultUri;
  const uri = prefixUri(name, local, scope);
  if (uri === XMLNS) throw new Error('tags may not have "xmlns" as prefix.');
  return uri;
}

/** Gives each attribute its namespace. The default namespace does not apply to attributes. */
export function resolveAttributes(attributes: readonly PendingAttribute[], scope: NamespaceScope): void {
  // saxes refuses a name that is written twice, but two prefixes can stand for the same namespace.
  let seen: Set<string> | undefined;
  for (const attribute of attributes) {
    const { name, local } = attribute;
    if (isDeclaration(name)) attribute.uri = XMLNS;
    else if (name.length > local.length) {
      attribute.uri = prefixUri(name, local, scope);
      const expanded = `{${attribute.uri}}${local}`;
      seen ??= new Set();
      if (seen.has(expanded)) throw new Error(`duplicate attribute: ${expanded}.`);
      seen.add(expanded);
    }
  }
}

function prefixUri(name: string, local: string, innermost: NamespaceScope): string {
  const prefix = name.slice(0, -local.length - 1);
  for (let scope: NamespaceScope | undefined = innermost; scope; scope = scope.outer) {
    const uri = scope.declared.get(prefix);
    if (uri !== undefined) return uri;
  }
  throw new Error(`unbound namespace prefix: "${prefix}".`);
}
