/** Reads another service's response as a plain object, after saxes has accepted it, and checks it against a schema. */
import { XMLParser } from 'fast-xml-parser';
import type { ZodType } from 'zod';
import { brief } from '../fault.ts';
import { descendants, isNamed, sourceOf } from '../xml/element.ts';
import { type Envelope, payloadOf } from './envelope.ts';

/** The element that a successful response has in its Body. */
export interface ExpectedResponse<Content> {
  readonly namespace: string;
  readonly name: string;
  /** The elements that may repeat. Each becomes an array, even when it occurs once. */
  readonly lists?: readonly string[];
  /** Gets the children by local name, without attributes. Every value is trimmed text, and an empty element is ''. */
  readonly content: ZodType<Content>;
}

/** Throws for anything but the expected element. */
export function readResponse<Content>(response: Envelope, expected: ExpectedResponse<Content>): Content {
  const { namespace, name, lists = [], content } = expected;

  // fast-xml-parser accepts cut-off and mismatched XML, expands a DOCTYPE's entities and knows no namespaces.
  // So it gets only an element that the strict parser has accepted.
  const payload = payloadOf(response);
  if (!isNamed(payload, namespace, name)) {
    throw new Error(`The response is ${brief(payload.local)}, and not ${name} in the namespace ${namespace}`);
  }
  const foreign = descendants(payload).find(({ uri }) => uri !== '' && uri !== namespace);
  if (foreign) throw new Error(`${name} holds ${brief(foreign.local)} from another namespace`);

  const parser = new XMLParser({
    removeNSPrefix: true,
    // Otherwise the CPR number 0101701234 becomes the number 101701234.
    parseTagValue: false,
    // Otherwise character references stay as they were written.
    htmlEntities: true,
    isArray: (tag) => lists.includes(tag),
  });
  const checked = content.safeParse(parser.parse(sourceOf(payload))[name]);
  if (checked.success) return checked.data;
  const problems = checked.error.issues.map(({ path, message }) => `${[name, ...path].join('/')}: ${message}`);
  throw new Error(`The response is not as expected. ${brief(problems.join('; '), 200)}`);
}
