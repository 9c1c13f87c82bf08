import { SaxesParser } from 'saxes';
import { brief, Fault } from '../fault.ts';
import { LIMITS, limitExceeded } from '../limits.ts';
import type { EarlyReader, XmlElement, XmlText } from './element.ts';
import {
  DOCUMENT_SCOPE,
  elementUri,
  isDeclaration,
  localPart,
  type NamespaceScope,
  type PendingAttribute,
  resolveAttributes,
  scopeWith,
} from './namespaces.ts';

interface OpenElement extends XmlElement {
  readonly parent: OpenElement | undefined;
  children: OpenElement[];
  text: string;
  tail: string;
  closed: number;
  earlyValue: unknown;
}

/** Most elements have no children and no attributes. They share one empty list, which saves garbage collection. */
const NONE: never[] = [];

/**
 * saxes adds a property to the parser for each handler. At the seventh, V8 changes to a slow layout for the object, and
 * parsing takes four times as long. V8 reserves room for more properties in an instance of a subclass.
 */
class Parser extends SaxesParser<{ xmlns: false; defaultXMLVersion: '1.0'; forceXMLVersion: true }> {
  constructor() {
    super({ xmlns: false, defaultXMLVersion: '1.0', forceXMLVersion: true });
  }

  /** saxes begins its own messages with the line and the column. */
  describe({ message }: Error): string {
    return /^\d+:\d+: /.test(message) ? message : this.makeError(message).message;
  }
}

/** All XML is parsed here. It must be well-formed XML 1.0 with namespaces, within the limits, and have no DOCTYPE. */
export function parseXml(text: XmlText, earlyReader?: EarlyReader): XmlElement {
  const document = typeof text === 'string' ? [text] : text;
  const parser = new Parser();
  let root: OpenElement | undefined;
  let current: OpenElement | undefined;
  let lastClosed: OpenElement | undefined;
  /** One scope for each open element. */
  const outerScopes: NamespaceScope[] = [];
  let scope = DOCUMENT_SCOPE;
  let attributes: PendingAttribute[] = NONE;
  let elements = 0;
  let readEarly = earlyReader;

  const addText = (more: string): void => {
    if (!current) return;
    if (lastClosed?.parent === current) lastClosed.tail += more;
    else current.text += more;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('doctype', () => {
    throw new Fault('syntax_error', 'A DOCTYPE is not allowed');
  });
  parser.on('processinginstruction', ({ target }) => {
    if (current) throw new Fault('syntax_error', 'A processing instruction is not allowed inside the document');
    if (target.includes(':')) throw new Error('disallowed character in processing instruction name.');
  });
  // The limits are checked at each attribute, so that an oversized tag is refused before it has been read to its end.
  parser.on('attribute', ({ name, value }) => {
    attributes = appended(attributes, { name, uri: '', local: localPart(name), value });
    if (attributes.length > LIMITS.attributesPerElement) {
      throw limitExceeded(LIMITS.attributesPerElement, 'attributes on an element');
    }
    if (value.length > LIMITS.namespaceLength && isDeclaration(name)) {
      throw limitExceeded(LIMITS.namespaceLength, 'characters in a namespace');
    }
  });
  parser.on('opentag', ({ name }) => {
    if (outerScopes.push(scope) > LIMITS.nesting) throw limitExceeded(LIMITS.nesting, 'levels of nesting');
    if (++elements > LIMITS.elements) throw limitExceeded(LIMITS.elements, 'elements in a request');
    if (attributes !== NONE) {
      scope = scopeWith(attributes, scope);
      resolveAttributes(attributes, scope);
    }
    const local = localPart(name);
    const element: OpenElement = {
      name,
      uri: elementUri(name, local, scope),
      local,
      attributes,
      parent: current,
      children: NONE,
      text: '',
      tail: '',
      document,
      opened: parser.position,
      closed: parser.position,
      earlyValue: undefined,
    };
    attributes = NONE;
    if (current) current.children = appended(current.children, element);
    else root = element;
    current = element;
  });
  parser.on('closetag', () => {
    if (!current) return;
    current.closed = parser.position;
    try {
      current.earlyValue = readEarly?.(current);
      if (current.earlyValue !== undefined) current.children = NONE;
    } catch {
      // The element keeps its children. It is read again, and refused, after the caller has been authenticated.
      readEarly = undefined;
    }
    scope = outerScopes.pop() ?? DOCUMENT_SCOPE;
    lastClosed = current;
    current = current.parent;
  });

  try {
    for (const piece of document) parser.write(piece);
    parser.close();
  } catch (error) {
    if (error instanceof Fault) throw error;
    throw new Fault('syntax_error', `The XML is not well-formed at ${brief(parser.describe(error as Error), 200)}`);
  }
  if (!root) throw new Fault('syntax_error', 'The document is empty');
  return root;
}

function appended<T>(list: T[], last: T): T[] {
  if (list === NONE) return [last];
  list.push(last);
  return list;
}
