import { isUtf8 } from 'node:buffer';
import { brief, Fault } from '../fault.ts';
import { markedEncoding } from '../text.ts';

const UTF_8 = /^(utf-?8|(us-)?ascii)$/;
const UTF_16 = /^(utf-?16([lb]e)?|unicode)$/;
const LATIN_1 = /^(iso[-_]?8859[-_]1|latin-?1)$/;
const WINDOWS_1252 = /^(windows-|cp)1252$/;

/** V8 asks the operating system for new memory for each string over 128 KB, which takes longer than decoding it. */
const PIECE_BYTES = 32 * 1024;

export function decodeXml(bytes: Buffer, contentType = ''): string {
  return decodeXmlInPieces(bytes, contentType).join('');
}

/**
 * Turns a document's bytes into text. The Content-Type's charset and the XML declaration often disagree, so either one
 * is accepted if the bytes are valid in that encoding. No encoding is guessed, and no invalid byte is replaced.
 */
export function decodeXmlInPieces(bytes: Buffer, contentType = ''): string[] {
  const marked = markedEncoding(bytes);
  if (marked) {
    try {
      return [new TextDecoder(marked, { fatal: true }).decode(bytes)];
    } catch {
      throw new Fault('syntax_error', `The document is not valid ${marked.toUpperCase()}`);
    }
  }

  const charset = /;\s*charset\s*=\s*["']?([^\s"';]+)/i.exec(contentType)?.[1];
  const declared = /^<\?xml\s[^>]*encoding\s*=\s*["']([^"']+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  // UTF-16 was recognised above, so a UTF-16 label is wrong here. .NET puts it on any XML that it writes to a string.
  const labels = [charset, declared].flatMap((label) => label?.toLowerCase() ?? []).filter((l) => !UTF_16.test(l));

  if ((labels.length === 0 || labels.some((label) => UTF_8.test(label))) && isUtf8(bytes)) return utf8Pieces(bytes);
  const other = labels.find((label) => !UTF_8.test(label));
  if (other === undefined) {
    throw new Fault('syntax_error', 'The document is not valid UTF-8, and declares no other encoding');
  }
  // TextDecoder would read ISO-8859-1 as Windows-1252.
  if (LATIN_1.test(other)) return [bytes.toString('latin1')];
  if (WINDOWS_1252.test(other)) return [new TextDecoder('windows-1252').decode(bytes)];
  throw new Fault(
    'syntax_error',
    `The encoding ${brief(other).replace(/[^ -~]/g, '?')} is not supported; use UTF-8, UTF-16 or ISO-8859-1`,
  );
}

/** Each cut is made just before a `<`, which is never in the middle of a character. */
function utf8Pieces(bytes: Buffer): string[] {
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; ) {
    const cut = bytes.indexOf('<', start + PIECE_BYTES);
    const end = cut === -1 ? bytes.length : cut;
    pieces.push(bytes.toString('utf8', start, end));
    start = end;
  }
  return pieces;
}
