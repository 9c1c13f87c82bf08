import { expect, test } from 'vitest';
import { authoriseCheck, liftsBlocks } from '../../../functions/verification/access.ts';
import { verdict } from '../../support/refusal.ts';

const [PATIENT, DOCTOR, CHIEF] = ['0101701234', '0307702555', '0202701234'];
const NOBODY = '0000000000';
const SYSTEM = { kind: 'system card', level: 3 };
const userCard = (cpr) => ({ kind: 'user card', level: 4, cpr });
const sor = (code) => ({ system: 'sor', code });

const about = (professional) => ({ citizen: PATIENT, professional: { cpr: DOCTOR, ...professional } });
const FOREIGNERS = { citizen: PATIENT };
const header = (more) => ({ role: 'professional', actingUser: DOCTOR, organisations: [], ...more });

test.each([
  ['the professional in the Body', about(), SYSTEM, header(), /^accepted/],
  ['the same, with her own card', about(), userCard(DOCTOR), header({ citizen: PATIENT }), /^accepted/],
  ['nobody', about(), SYSTEM, undefined, /^missing_required_header/],
  ['another professional', about(), SYSTEM, header({ actingUser: CHIEF }), /^not_authorized: .*not the professional/],
  ["someone other than the card's user", about(), userCard(CHIEF), header(), /^not_authorized: .*user card's user/],
  ['another patient', about(), SYSTEM, header({ citizen: CHIEF }), /^not_authorized: .*CitizenCivil/],
  ['the patient, as a citizen', about(), SYSTEM, header({ role: 'citizen', actingUser: PATIENT }), /^accepted/],
  [
    'the professional, as a citizen',
    about(),
    SYSTEM,
    header({ role: 'citizen' }),
    /^not_authorized: .*not the patient/,
  ],
  [
    'a citizen, with a user card',
    about(),
    userCard(PATIENT),
    header({ role: 'citizen', actingUser: PATIENT }),
    /^not_authorized/,
  ],
  [
    'the on-behalf-of as responsible',
    about({ onBehalfOf: CHIEF }),
    SYSTEM,
    header({ responsibleUser: CHIEF }),
    /^accepted/,
  ],
  ['no responsible user for an on-behalf-of', about({ onBehalfOf: CHIEF }), SYSTEM, header(), /^accepted/],
  [
    'herself as responsible, with an on-behalf-of',
    about({ onBehalfOf: CHIEF }),
    SYSTEM,
    header({ responsibleUser: DOCTOR }),
    /^not_authorized: .*Responsible/,
  ],
  [
    'a responsible user whom the Body leaves out',
    about(),
    SYSTEM,
    header({ responsibleUser: CHIEF }),
    /^not_authorized: .*Responsible/,
  ],
  [
    'the organisation among several',
    about({ organisation: sor('2') }),
    SYSTEM,
    header({ organisations: [sor('1'), sor('2')] }),
    /^accepted/,
  ],
  [
    'another organisation',
    about({ organisation: sor('2') }),
    SYSTEM,
    header({ organisations: [sor('1'), { system: 'shak', code: '2' }] }),
    /^not_authorized: .*OrgUsingID/,
  ],
  [
    'an organisation in another format',
    about({ organisation: sor('2') }),
    SYSTEM,
    header({ organisations: [{ system: 'shak', code: '1' }] }),
    /^accepted/,
  ],
  ['an organisation that the Body leaves unknown', about(), SYSTEM, header({ organisations: [sor('1')] }), /^accepted/],
  ['a user whom the Body does not identify', about({ cpr: NOBODY }), SYSTEM, header(), /^accepted/],
  ['no user, when the Body identifies one', about(), SYSTEM, header({ actingUser: NOBODY }), /^not_authorized/],
  [
    'a responsible user whom the Body does not identify',
    about({ onBehalfOf: NOBODY }),
    SYSTEM,
    header({ responsibleUser: CHIEF }),
    /^accepted/,
  ],
  ['nobody, for foreigners', FOREIGNERS, SYSTEM, undefined, /^accepted/],
  ['a professional, for foreigners', FOREIGNERS, SYSTEM, header({ organisations: [sor('1')] }), /^accepted/],
  ['another patient, for foreigners', FOREIGNERS, SYSTEM, header({ citizen: CHIEF }), /^not_authorized/],
  ['another citizen, for foreigners', FOREIGNERS, SYSTEM, header({ role: 'citizen' }), /^not_authorized/],
])('an HSUID header that names %s', (_, question, credential, hsuid, expected) => {
  expect(verdict(() => authoriseCheck(question, credential, hsuid))).toMatch(expected);
});

test.each([
  ['a professional who declares one', about(), header({ override: true }), true],
  ['a professional who declares none', about(), header({ override: false }), false],
  ['a user who is not identified', about(), header({ override: true, actingUser: NOBODY }), false],
  ['a citizen', about(), header({ override: true, role: 'citizen', actingUser: PATIENT }), false],
  ['a check for foreigners', FOREIGNERS, header({ override: true }), false],
  ['a call with no HSUID header', about(), undefined, false],
])('whether an override lifts blocks for %s', (_, question, hsuid, expected) => {
  expect(liftsBlocks(question, hsuid)).toBe(expected);
});
