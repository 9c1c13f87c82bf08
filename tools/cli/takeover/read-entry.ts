/** Reads one row of the exchange format, by the rules that the service has for a request. */
import { flawIn, isNeverInForce, whatFrom, whoFrom } from '../../../shared/consent/form.ts';
import { type Effect, hasEnded } from '../../../shared/consent/registration.ts';
import {
  booleanCell,
  citizenCell,
  idCell,
  professionalCell,
  sorCodeCell,
  wordCell,
} from '../../../shared/csv/cell-types.ts';
import type { Cells } from '../../../shared/csv/table.ts';
import type { Instant } from '../../../shared/identifiers.ts';
import { knownTime } from '../../../shared/values.ts';
import { type ColumnName, type FileEntry, unguarded } from './format.ts';

const effectCell = wordCell<Effect>({ block: 'block', consent: 'consent' });
const revokedCell = wordCell({ active: false, revoked: true });

export function readFileEntry(cells: Cells<ColumnName>, now: Instant): FileEntry | undefined {
  const { time, end } = cells.times;
  const refuse = (name: ColumnName, fault: string): undefined => void cells.refuse(name, fault);

  const id = cells.required('consentId', idCell);
  const citizen = cells.required('citizenCPR', citizenCell);
  const effect = cells.required('effect', effectCell);
  const revoked = cells.required('status', revokedCell) ?? false;
  // Nobody sees how a date alone is read here, so it is read in the way that opens the least.
  const wholeDay = effect === 'block';
  const cpr = cells.optional('whoProfessional', professionalCell);
  const who = whoFrom({
    cpr,
    unit: cells.optional('whoOrganisation', sorCodeCell),
    subUnits: cells.optional('whoSubUnits', booleanCell),
    foreigners: cells.optional('whoForeigners', booleanCell),
  });
  const what = whatFrom({
    unit: cells.optional('whatOrganisation', sorCodeCell),
    subUnits: cells.optional('whatSubUnits', booleanCell),
    from: cells.optional('whatFrom', time),
    to: cells.optional('whatTo', end('period', { wholeDay })),
  });
  const validFrom = cells.required('validFrom', time);
  const validTo = cells.optional('validTo', end('validity', { wholeDay }));
  const provenance = {
    createdAt: knownTime(cells.optional('createdAt', time)),
    createdBy: cells.optional('createdBy', unguarded),
    createdBySystem: cells.optional('createdBySystem', unguarded),
    modifiedAt: knownTime(cells.optional('modifiedAt', time)),
  };
  // A cell that could not be read counts as empty, so the rules below would only blame the wrong cell.
  if (!cells.isSound() || !id || !citizen || !effect || validFrom === undefined) return undefined;

  if (who === 'several') {
    const fault = 'is not alone: give only one of whoProfessional, whoOrganisation and whoForeigners';
    return refuse(cpr ? 'whoProfessional' : 'whoOrganisation', fault);
  }
  if (who === 'sub-units of no unit') return refuse('whoSubUnits', 'needs a whoOrganisation');
  if (what === 'sub-units of no unit') return refuse('whatSubUnits', 'needs a whatOrganisation');
  if (what === 'backwards') return refuse('whatTo', 'is before whatFrom');

  const registration = { id, effect, who, what, validFrom, validTo };
  const flaw = flawIn(registration);
  if (flaw === 'foreigners with what')
    return refuse('whoForeigners', 'is about all data, so the what columns must be empty');
  if (flaw === 'endless consent') return refuse('validTo', 'needs a value, since a consent must have an end');
  if (isNeverInForce(registration) && !hasEnded(registration, now)) return refuse('validTo', 'must be after validFrom');
  return { line: cells.line, citizen, registration, revoked, provenance };
}
