/** Turns a file's bytes into text, however it was saved. */
import { isUtf8 } from 'node:buffer';
import { markedEncoding } from '../text.ts';
import { type Bytes, isZip, unpacked } from './bytes.ts';

type Decode = (bytes: Buffer) => string;

export const LONGEST_ROW = 1024 * 1024;

/** Code page 850 from 0x80 up, which TextDecoder lacks. Excel's "CSV (MS-DOS)" is in it. */
const DOS_LETTERS =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0';

const WINDOWS = new TextDecoder('windows-1252');
const MACINTOSH = new TextDecoder('macintosh');

const CODE_PAGES: readonly [Decode, ...Decode[]] = [
  (bytes) => WINDOWS.decode(bytes),
  (bytes) => MACINTOSH.decode(bytes),
  (bytes) => bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => DOS_LETTERS.charAt(byte.charCodeAt(0) - 0x80)),
];

/** The text in pieces of whole lines, each ended by `\n`. Only the last piece may lack it. */
export async function* decodedText(bytes: Bytes): AsyncGenerator<string> {
  let codePage: Decode | undefined;
  const decode: Decode = (piece) => {
    if (isUtf8(piece)) return piece.toString();
    codePage ??= mostDanish(piece);
    return decodeMixed(piece, codePage);
  };
  for await (const piece of wholeLines(unwrapped(bytes))) {
    // Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
    yield decode(piece)
      .replaceAll('\ufeff', '')
      .replaceAll('\x1a', '')
      .replace(/\r+\n|\r/g, '\n');
  }
}

/** Valid UTF-8 is read as UTF-8 even in such a file, because people paste text from one file into another. */
function decodeMixed(bytes: Buffer, codePage: Decode): string {
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (letters) => {
    const run = Buffer.from(letters, 'latin1');
    return isUtf8(run) ? run.toString() : codePage(run);
  });
}

/** A file does not say which code page it uses. A wrong guess only misspells names, which no decision depends on. */
function mostDanish(bytes: Buffer): Decode {
  const score = (decode: Decode): number => decodeMixed(bytes, decode).match(/[æøåØÅé]|Æ(?!s\b)/g)?.length ?? 0;
  return CODE_PAGES.reduce((best, other) => (score(other) > score(best) ? other : best));
}

/** Undoes gzip and UTF-16, which the first bytes show. */
function unwrapped(packed: Bytes): AsyncGenerator<Buffer> {
  return unpacked(packed, (start, bytes) => {
    const mark = start.toString('hex', 0, 2);
    if (isZip(start) || mark === 'd0cf') throw new Error('it is an archive or a workbook, and not a CSV file');
    const encoding = markedEncoding(start);
    return encoding && encoding !== 'utf-8' ? asUtf8(bytes, encoding) : bytes;
  });
}

async function* asUtf8(bytes: Bytes, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of bytes) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

async function* wholeLines(bytes: Bytes): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of bytes) {
    const all = Buffer.concat([rest, chunk]);
    // A carriage return at the very end may be half of a line break.
    const end = Math.max(all.lastIndexOf('\n'), all.subarray(0, -1).lastIndexOf('\r')) + 1;
    if (end > 0) yield all.subarray(0, end);
    rest = all.subarray(end);
    if (rest.length > LONGEST_ROW) throw new Error('it has a line of over 1 MB, so it is not a CSV file');
  }
  if (rest.length > 0) yield rest;
}
