import { describe, expect, test } from 'vitest';
import { authoriseAttempt } from '../../../functions/administration/access.ts';
import { verdict } from '../../support/refusal.ts';

const [CITIZEN, RELATIVE, DOCTOR] = ['0101701234', '0202701234', '0307702555'];
const NOBODY = '0000000000';
const ACTIONS = ['add', 'get', 'modify', 'revoke'];
const ROLES = ['other-admin', 'admin'];

const system = (level = 3) => ({ kind: 'system card', level });
const user = (cpr, role, level = 4) => ({ kind: 'user card', level, cpr, role });
const token = (cpr, citizens = [], ground = 'relation') => ({
  kind: 'token',
  cpr,
  represents: citizens.map((citizen) => ({ citizen, ground })),
});
const citizen = (actingUser, more) => ({ role: 'citizen', actingUser, ...more });
const professional = (actingUser, more) => ({ role: 'professional', actingUser, ...more });

const attempt = (endpoint, credential, hsuid, action = 'add', requireTokenRelation = false) =>
  authoriseAttempt(
    endpoint,
    { action, citizen: CITIZEN, credential, hsuid },
    { adminRoles: ROLES, requireTokenRelation },
  );

describe('who may do what', () => {
  test.each([
    ['a citizen through a system', 'hsuid', system(), citizen(CITIZEN), ACTIONS, 'citizen', CITIZEN],
    [
      'another citizen through a system',
      'hsuid',
      system(),
      citizen(RELATIVE, { citizen: CITIZEN }),
      ACTIONS,
      'citizen',
      RELATIVE,
    ],
    [
      'a professional through a system',
      'hsuid',
      system(),
      professional(DOCTOR, { responsibleUser: DOCTOR }),
      ['add', 'get'],
      'professional',
      DOCTOR,
    ],
    [
      'a professional with a user card',
      'hsuid',
      user(DOCTOR, 'admin'),
      professional(DOCTOR),
      ['add', 'get'],
      'professional',
      DOCTOR,
    ],
    [
      'a professional who names the citizen as responsible',
      'hsuid',
      system(),
      professional(DOCTOR, { responsibleUser: CITIZEN }),
      ['add', 'get'],
      'professional',
      DOCTOR,
    ],
    ['an administrator', 'administrator', user(DOCTOR, 'admin'), undefined, ACTIONS, 'administrator', DOCTOR],
    ['a citizen with a token', 'token', token(CITIZEN), undefined, ACTIONS, 'citizen', CITIZEN],
    [
      'a relative whom the token shows',
      'token',
      token(RELATIVE, [DOCTOR, CITIZEN]),
      undefined,
      ACTIONS,
      'citizen',
      RELATIVE,
    ],
    [
      'a relative whom HSUID shows',
      'token',
      token(RELATIVE),
      citizen(RELATIVE, { citizen: CITIZEN }),
      ACTIONS,
      'citizen',
      RELATIVE,
    ],
    [
      'a token whose HSUID says professional',
      'token',
      token(DOCTOR),
      professional(DOCTOR, { citizen: CITIZEN }),
      ['add', 'get'],
      'professional',
      DOCTOR,
    ],
  ])('%s', (_, endpoint, credential, hsuid, may, role, cpr) => {
    for (const action of ACTIONS) {
      if (may.includes(action)) expect(attempt(endpoint, credential, hsuid, action)).toMatchObject({ role, cpr });
      else
        expect(verdict(() => attempt(endpoint, credential, hsuid, action))).toMatch(
          new RegExp(`^not_authorized: .*not ${action}`),
        );
    }
  });
});

describe('the ground, and the responsible user', () => {
  const parent = citizen(RELATIVE, { responsibleUser: CITIZEN, citizen: CITIZEN });

  test.each([
    ['self', undefined, 'hsuid', system(), citizen(CITIZEN, { responsibleUser: CITIZEN })],
    ['calling-system', CITIZEN, 'hsuid', system(), parent],
    ['professional', DOCTOR, 'hsuid', user(RELATIVE), professional(RELATIVE, { responsibleUser: DOCTOR })],
    ['administrator', undefined, 'administrator', user(DOCTOR, 'admin'), undefined],
    ['self', undefined, 'token', token(CITIZEN), undefined],
    ['relation', undefined, 'token', token(RELATIVE, [CITIZEN]), undefined],
    ['relation', CITIZEN, 'token', token(RELATIVE, [CITIZEN]), parent],
    ['power-of-attorney', CITIZEN, 'token', token(RELATIVE, [CITIZEN], 'power-of-attorney'), parent],
  ])('are %s and %s on a %s endpoint, whatever requireTokenRelation is', (ground, responsible, ...request) => {
    for (const required of [false, true]) {
      const actor = attempt(...request, 'add', required);
      expect([actor.ground, actor.responsible]).toEqual([ground, responsible]);
    }
  });

  test.each([
    ['calling-system', parent],
    ['professional', professional(RELATIVE, { citizen: CITIZEN })],
  ])('a header beside a token gives the ground %s, unless requireTokenRelation is on', (ground, hsuid) => {
    const request = ['token', token(RELATIVE, [DOCTOR]), hsuid];
    expect(attempt(...request).ground).toBe(ground);
    for (const action of ACTIONS) {
      expect(verdict(() => attempt(...request, action, true))).toMatch(/^not_authorized: .*no relation/);
    }
  });
});

test('a token whose HSUID says professional has that ground, and cannot read the history, even with a relation', () => {
  const request = ['token', token(DOCTOR, [CITIZEN]), professional(DOCTOR)];
  expect(attempt(...request).ground).toBe('professional');
  expect(verdict(() => attempt(...request, 'history'))).toMatch(/^not_authorized: .*not read their history/);
});

test.each([
  [{ action: 'add', addsConsent: false }, /^accepted/],
  [{ action: 'get' }, /^accepted/],
  [{ action: 'add', addsConsent: true }, /^not_authorized: .*not identified/],
  [{ action: 'modify', addsConsent: false }, /^not_authorized: .*not identified/],
  [{ action: 'revoke', addsConsent: false }, /^not_authorized: .*not identified/],
])('a user who is not identified can open no data: %o', (change, expected) => {
  const asked = { ...change, citizen: CITIZEN, credential: system(), hsuid: citizen(NOBODY) };
  expect(verdict(() => authoriseAttempt('hsuid', asked, {}))).toMatch(expected);
});

describe('who may do nothing', () => {
  test.each([
    ['a system that names no user', 'hsuid', system(), undefined, /^missing_required_header: .*HSUID/],
    [
      'a user card posing as a citizen',
      'hsuid',
      user(CITIZEN),
      citizen(CITIZEN),
      /^not_authorized: .*cannot act as a citizen/,
    ],
    [
      "a user card with another's HSUID",
      'hsuid',
      user(DOCTOR),
      professional(RELATIVE),
      /^not_authorized: .*ActingUser/,
    ],
    [
      'an HSUID about another citizen',
      'hsuid',
      system(),
      citizen(RELATIVE, { citizen: RELATIVE }),
      /^not_authorized: .*CitizenCivil/,
    ],
    [
      "a parent who names one child as responsible, and sends another's registrations",
      'hsuid',
      system(),
      citizen(RELATIVE, { responsibleUser: DOCTOR }),
      /^not_authorized: .*ResponsibleUser/,
    ],
    [
      "a stranger's token with the citizen only as responsible user",
      'token',
      token(RELATIVE),
      citizen(RELATIVE, { responsibleUser: CITIZEN }),
      /^not_authorized: .*another citizen/,
    ],
    [
      "a stranger's token with the token's child as responsible user",
      'token',
      token(RELATIVE, [DOCTOR]),
      citizen(RELATIVE, { responsibleUser: DOCTOR }),
      /^not_authorized: .*another citizen/,
    ],
    ["a stranger's token", 'token', token(RELATIVE, [DOCTOR]), undefined, /^not_authorized: .*another citizen/],
    [
      "a stranger's token with an HSUID that names no citizen",
      'token',
      token(RELATIVE),
      citizen(RELATIVE),
      /^not_authorized: .*another citizen/,
    ],
    [
      "a stranger's token with an HSUID posing as the citizen",
      'token',
      token(RELATIVE),
      citizen(CITIZEN, { citizen: CITIZEN }),
      /^not_authorized: .*ActingUser/,
    ],
    [
      'a token with an HSUID about another citizen',
      'token',
      token(CITIZEN),
      citizen(CITIZEN, { citizen: RELATIVE }),
      /^not_authorized: .*CitizenCivil/,
    ],
    ['a card where a token is due', 'token', user(CITIZEN), undefined, /^not_authorized: .*token/],
    ['a system card of level 3 on adm', 'administrator', system(), undefined, /^security_level_failed: .*level 4/],
    ['a user card of level 3 on adm', 'administrator', user(DOCTOR, 'admin', 3), undefined, /^security_level_failed/],
    ['a system card of level 4 on adm', 'administrator', system(4), undefined, /^not_authorized: .*user card/],
    ['a token on adm', 'administrator', token(CITIZEN), undefined, /^not_authorized: .*user card/],
    ['another role on adm', 'administrator', user(DOCTOR, 'admin2'), undefined, /^not_authorized: .*UserRole/],
    ['no role on adm', 'administrator', user(DOCTOR), undefined, /^not_authorized: .*UserRole/],
  ])('%s', (_, endpoint, credential, hsuid, expected) => {
    for (const action of ACTIONS) expect(verdict(() => attempt(endpoint, credential, hsuid, action))).toMatch(expected);
  });
});

test.each([
  ['2026-12-19T22:59:59Z', 15, /^accepted/],
  ['2026-12-19T23:00:00Z', 15, /^not_authorized: From the age of 15/],
  ['2029-12-19T22:59:59Z', 15, /^not_authorized/],
  ['2029-12-19T23:00:00Z', 15, /^accepted/],
  ['2027-06-01T00:00:00Z', undefined, /^accepted/],
])(
  'a parent acts for a child who was born on 20 December 2011, at %s, when custody ends at %s',
  (time, custodyEndsAt, expected) => {
    const asked = {
      action: 'get',
      citizen: '2012114002',
      credential: system(),
      hsuid: citizen(RELATIVE),
      now: Date.parse(time),
    };
    expect(verdict(() => authoriseAttempt('hsuid', asked, { adminRoles: [], custodyEndsAt }))).toMatch(expected);
  },
);

describe('a teenager for whom custody has ended', () => {
  const TEENAGER = '2012114002';
  const [related, empowered] = ['relation', 'power-of-attorney'].map((ground) => token(RELATIVE, [TEENAGER], ground));
  const actingFor = (child, endpoint, credential, hsuid) => {
    const asked = { action: 'get', citizen: child, credential, hsuid, now: Date.parse('2028-01-01') };
    return verdict(() => authoriseAttempt(endpoint, asked, { adminRoles: ROLES, custodyEndsAt: 15 }));
  };

  test.each([
    ['herself', 'hsuid', system(), citizen(TEENAGER)],
    ['a professional', 'hsuid', system(), professional(DOCTOR)],
    ['an administrator', 'administrator', user(DOCTOR, 'admin'), undefined],
    ['a parent with her power of attorney', 'token', empowered, undefined],
  ])('can be acted for by %s', (_, ...request) => {
    expect(actingFor(TEENAGER, ...request)).toBe('accepted');
  });

  test.each([
    ['whose token shows a relation', related, undefined],
    ['whose HSUID says professional', related, professional(RELATIVE)],
    [
      "with somebody else's power of attorney",
      token(RELATIVE, [CITIZEN], 'power-of-attorney'),
      citizen(RELATIVE, { citizen: TEENAGER }),
    ],
  ])('cannot be acted for by a parent %s', (_, ...request) => {
    expect(actingFor(TEENAGER, 'token', ...request)).toMatch(/^not_authorized: From the age of 15/);
  });

  test('is not known by a replacement number', () => {
    expect(actingFor('2012114AB2', 'hsuid', system(), citizen(RELATIVE))).toBe('accepted');
  });
});
