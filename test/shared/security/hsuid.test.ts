import { expect, test } from 'vitest';
import { readHsuid } from '../../../shared/security/hsuid.ts';
import { readEnvelope } from '../../../shared/soap/envelope.ts';
import { asCitizen, asProfessional, dgwsEnvelope, hsuid } from '../../support/credentials.ts';
import { verdict } from '../../support/refusal.ts';

const USER = '0101701234';
const read = (headers) => readHsuid(readEnvelope(dgwsEnvelope('', '', { headers })));
const twice = (header, from, to) =>
  header.replace(/<h:Attribute .*<\/h:Attribute>/, (all) => all + all.replace(from, to));

test.each(['2016/08', '2013/01'])('the %s header is read whole', (year) => {
  const organisations = [
    ['nsi:skskode', '880110a'],
    ['nsi:ynumber', '0012'],
    ['nsi:sor', 'x'],
    ['nsi:other', '1'],
    [undefined, '2'],
  ];
  expect(
    read(
      asProfessional(' 010170-1234\n', {
        year,
        responsible: '0202701234',
        citizen: '0303701234',
        override: 'True',
        organisations,
      }),
    ),
  ).toEqual({
    role: 'professional',
    actingUser: USER,
    responsibleUser: '0202701234',
    citizen: '0303701234',
    organisations: [
      { system: 'shak', code: '880110A' },
      { system: 'ydernummer', code: '12' },
      { system: 'sor', code: undefined },
    ],
    override: true,
  });
});

test('empty values count as absent, and padded names and agreeing repeats do no harm', () => {
  const header = twice(asCitizen(USER, { citizen: ' ', responsible: '', override: 'false' }), '', '').replaceAll(
    'Name="nsi:UserType"',
    'Name=" nsi:UserType "',
  );
  expect(read(header)).toEqual({ role: 'citizen', actingUser: USER, organisations: [], override: false });
});

test.each([
  [undefined, false],
  ['1', true],
  ['untrue', false],
  ['10', false],
])('ConsentOverride %s is %s, and a value with no name is passed over', (override, expected) => {
  const header = asCitizen(USER, { override }).replace('</h:Assertion>', '<h:AttributeValue>true</h:AttributeValue>$&');
  expect(read(header).override).toBe(expected);
});

test('only a professional can be unidentified, and only a citizen can have a replacement number', () => {
  expect(read(asProfessional('USPECIFICERET')).actingUser).toBe('0000000000');
  expect(read(asCitizen('0101801ab3')).actingUser).toBe('0101801AB3');
  expect(verdict(() => read(asCitizen('USPECIFICERET')))).toMatch(/^invalid_request: .*or replacement number$/);
  expect(verdict(() => read(asProfessional('0101801AB3')))).toMatch(/^invalid_request: .*one CPR number$/);
});

test.each([
  ['absent', ''],
  ['empty', hsuid({})],
  ['nil', '<h:HsuidHeader xmlns:h="http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd" xsi:nil="true"/>'],
])('a header that is %s is no header', (_, header) => {
  expect(read(header)).toBeUndefined();
});

test.each([
  ['no user type', hsuid({ acting: USER }), /^missing_required_header: .*UserType/],
  ['no acting user', hsuid({ type: 'Citizen' }), /^missing_required_header: .*ActingUser/],
  ['an unknown user type', hsuid({ type: 'System', acting: USER }), /^invalid_request: .*UserType must be either/],
  [
    'a citizen that is no CPR number',
    asCitizen(USER, { citizen: '12' }),
    /^invalid_request: .*CitizenCivil.* one CPR number/,
  ],
  ['two acting users', twice(asCitizen(USER), USER, '0202701234'), /^invalid_request: .*ActingUser/],
  [
    'two user types',
    twice(asCitizen(USER), 'nsi:Citizen', 'nsi:HealthcareProfessional'),
    /^invalid_request: .*UserType/,
  ],
  [
    'a second header',
    asCitizen(USER) + asProfessional(USER, { year: '2013/01' }),
    /^invalid_request: .*more than once/,
  ],
])('a header with %s is refused', (_, header, expected) => {
  expect(verdict(() => read(header))).toMatch(expected);
});
