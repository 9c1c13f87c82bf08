/** Finds units by their names, however a person spells the Danish letters. */
import type { Unit } from '../consent/hierarchy.ts';
import type { SorCode } from '../identifiers.ts';

const SPELLINGS: Readonly<Record<string, string>> = { æ: 'ae', ä: 'ae', ø: 'oe', ö: 'oe', å: 'aa' };

/** `Århus` and `aarhus` become the same text, as do `København` and `koebenhavn`. */
function searchKey(text: string): string {
  const spelt = text
    .normalize()
    .toLowerCase()
    .replace(/[æäøöå]/g, (letter) => SPELLINGS[letter] ?? letter);
  return spelt.normalize('NFD').replace(/\p{M}/gu, '');
}

/** The units that are in the register, in order of name. */
export function unitsByName(entries: Iterable<object | undefined>): Unit[] {
  const { compare } = new Intl.Collator('da', { numeric: true });
  return [...entries]
    .filter((entry): entry is Unit => entry !== undefined && 'places' in entry)
    .filter(({ places }) => places.length > 0)
    .sort((a, b) => compare(a.name, b.name) || compare(a.code, b.code));
}

/**
 * Returns the function that finds the units whose name holds all the words of a text. Many departments share a name, so
 * after those come the units whose name holds some of the words, with the others in the names above it.
 */
export function nameSearch(units: readonly Unit[]): (text: string) => Unit[] {
  const keys = new Map(units.map(({ code, name }) => [code, searchKey(name)]));
  const holds = (code: SorCode, word: string): boolean => keys.get(code)?.includes(word) ?? false;
  return (text) => {
    const words = searchKey(text.trim()).split(/\s+/);
    const partly = units.filter(({ code }) => words.some((word) => holds(code, word)));
    const named = partly.filter(({ code }) => words.every((word) => holds(code, word)));
    const placed = partly.filter(({ code, places }) =>
      words.every((word) => holds(code, word) || places.at(-1)?.ancestors.some((above) => holds(above, word))),
    );
    return [...new Set([...named, ...placed])];
  };
}
