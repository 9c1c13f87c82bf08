/** Times are Danish, wherever the browser is. */
import type { PlacedUnit } from '../register.ts';
import { type Child, enteredIn, h, labelOf } from './dom.ts';
import { locale, t } from './language.ts';

function formatter(options: Intl.DateTimeFormatOptions, tag: string = locale): (instant: number) => string {
  return new Intl.DateTimeFormat(tag, { timeZone: 'Europe/Copenhagen', ...options }).format;
}

export const day: (instant: number) => string = formatter({ dateStyle: 'long' });
export const dayAndTime: (instant: number) => string = formatter({ dateStyle: 'long', timeStyle: 'short' });
export const timeOfDay: (instant: number) => string = formatter({ timeStyle: 'medium' });

// Swedish writes dates as ISO 8601 does.
const isoTime = formatter({ dateStyle: 'short', timeStyle: 'short' }, 'sv');

/** `31.01.2026 08:00`. The browser's own time field is not used, since it ignores the page's language. */
export function fieldTime(instant: number): string {
  const [year = '', month, date, time] = isoTime(instant).split(/[- ]/);
  return `${date}.${month}.${year.padStart(4, '0')} ${time}`;
}

/** Says how the server read each time field, by the field's id, unless the field already says just that. */
export function timesRead(times: Readonly<Record<string, number | undefined>>): Child[] {
  return Object.entries(times).map(([id, instant]) => {
    if (instant === undefined || [undefined, fieldTime(instant)].includes(enteredIn(id))) return undefined;
    return h('p', {}, h('small', {}, `${labelOf(id)}: ${dayAndTime(instant)}`));
  });
}

/** `1 unit`, `1,200 units` */
export function unitCount(count: number): string {
  const noun = count === 1 ? { en: 'unit', da: 'enhed' } : { en: 'units', da: 'enheder' };
  return `${count.toLocaleString(locale)} ${t(noun)}`;
}

/** The region and the hospital that a unit belongs to, its code, and whether it has closed. */
export function whereabouts({ above, code, closed }: PlacedUnit): string {
  const closure = closed !== undefined && t({ en: `closed from ${day(closed)}`, da: `lukket fra ${day(closed)}` });
  return [above.join(' › '), code, closure].filter(Boolean).join(' · ');
}
