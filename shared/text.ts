/** Reading a small file as text, in whichever encoding it was saved. */
import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';

/** A failure gives the whole path, since npm runs a script from the project's folder and not from the user's. */
export async function readNamedFile(path: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === 'ENOENT' ? 'there is no such file' : message;
    throw new Error(`${resolve(path)} cannot be read: ${reason}`, { cause });
  }
}

/**
 * A text file as editors save one: UTF-8 or UTF-16, with or without a byte-order mark, or else ISO-8859-1. A byte that
 * does not fit the rest of the file becomes U+FFFD, which the caller refuses where it matters.
 */
export function decodeText(bytes: Buffer): string {
  const marked = markedEncoding(bytes);
  const text = new TextDecoder(marked).decode(bytes);
  if (marked || isUtf8(bytes) || /[\x80-\ufffc]/.test(text)) return text;
  // ISO-8859-1 has no letters here, but the DOS and Macintosh code pages do.
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, '\ufffd');
}

export type MarkedEncoding = 'utf-8' | 'utf-16be' | 'utf-16le';

/** What a byte-order mark shows, or the zero byte in the first character of UTF-16. Each reader has its own default. */
export function markedEncoding([first, second, third]: Buffer): MarkedEncoding | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return undefined;
}
