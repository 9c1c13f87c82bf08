import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { dgws } from '../../../shared/security/dgws.ts';
import { readEnvelope } from '../../../shared/soap/envelope.ts';
import { generateKey } from '../../../tools/sandbox/data-folder/keys.ts';
import { dgwsEnvelope, ENVELOPED, EXC_C14N, idCard, NS, signatureOver } from '../../support/credentials.ts';
import { client, NOW, stranger, sts, trusting } from '../../support/keys.ts';
import { verdict } from '../../support/refusal.ts';

const HOUR = 3_600_000;
const TRUST = trusting([sts]);
const card = (options, key = sts) => idCard(key, { now: NOW, ...options });
const request = (text, options) => dgwsEnvelope(text, '<body/>', { messageId: 'm-1', ...options });
const authenticate = (text, { profile = dgws(), trust = TRUST, now = NOW } = {}) =>
  profile.authenticate(readEnvelope(text), trust, now);
const outcome = (text, options) => verdict(() => authenticate(text, options));
const unsigned = (text) => text.replace(/<ds:Signature.*<\/ds:Signature>/s, '');
const signatureOf = (text) => /<ds:Signature.*<\/ds:Signature>/s.exec(text)[0];

const GOOD = card();
const FORGED = unsigned(GOOD).replace('19343634', '66666666');

describe('what a card says', () => {
  test('a system card gives its CVR number from CareProviderID, never from NameID', () => {
    expect(authenticate(request(GOOD))).toEqual({
      caller: { cvr: '19343634', system: 'Prøvesystem', credential: { kind: 'system card', level: 3 } },
      messageId: 'm-1',
    });
  });

  test('a user card gives its user and role', () => {
    const { credential } = authenticate(request(card({ user: '0101701234', role: '7170' }))).caller;
    expect(credential).toEqual({ kind: 'user card', level: 4, cpr: '0101701234', role: '7170' });
  });

  test("the company's name is taken if the card has just one", () => {
    const name =
      '<saml:Attribute Name="medcom:CareProviderName"><saml:AttributeValue>A/S</saml:AttributeValue></saml:Attribute>';
    const companyIn = (names) =>
      authenticate(request(card({ edit: (c) => c.replace('</saml:AttributeStatement>', `${names}$&`) }))).caller
        .company;
    expect([name, name + name].map(companyIn)).toEqual(['A/S', undefined]);
  });

  test('a comment cannot cut a signed value short', () => {
    const commented = card({ user: '0101701234', role: 'admin-trainee' }).replace('>admin-', '>admin<!-- -->-');
    expect(authenticate(request(commented)).caller.credential.role).toBe('admin-trainee');
  });

  test.each([
    ['no CVR number', (c) => c.replace('19343634', ''), 'CareProviderID'],
    ['a ydernummer in its place', (c) => c.replace('medcom:cvrnumber', 'medcom:ynumber'), 'CareProviderID'],
    ['no CareProviderID', (c) => c.replace('CareProviderID', 'Other'), 'CareProviderID'],
    [
      'two CVR numbers',
      (c) => c.replace(/<saml:Attribute Name="medcom:CareProviderID".*?<\/saml:Attribute>/, '$&$&'),
      'more than once',
    ],
    [
      'two values in one attribute',
      (c) => c.replace('<saml:AttributeValue>19343634</saml:AttributeValue>', '$&$&'),
      'one text value',
    ],
    ['no level', (c) => c.replace('AuthenticationLevel', 'Other'), 'AuthenticationLevel'],
    ['a level that is no level', (c) => c.replace('>3<', '>33<'), 'AuthenticationLevel'],
    ['an unknown type', (c) => c.replace('>system<', '>robot<'), 'IDCardType'],
    ['a user but no CPR number', (c) => c.replace('>system<', '>user<'), 'UserCivilRegistrationNumber'],
    ['no conditions', (c) => c.replace(/<saml:Conditions[^>]*>/, ''), 'NotBefore'],
    ['no end', (c) => c.replace('NotOnOrAfter', 'Other'), 'NotOnOrAfter'],
    ['no time of issue', (c) => c.replace('IssueInstant', 'Other'), 'IssueInstant'],
  ])('a card with %s is malformed', (_, edit, field) => {
    expect(outcome(request(card({ edit })))).toMatch(new RegExp(`^invalid_idcard: .*${field}`));
  });

  test.each([1, 2])('level %i is too low', (level) => {
    expect(outcome(request(card({ level })))).toMatch(/^security_level_failed: .*level 3/);
  });
});

describe('time', () => {
  test.each([
    [-1, /^expired_idcard: .*not valid yet/],
    [0, /^accepted/],
    [HOUR - 1, /^accepted/],
    [HOUR, /^expired_idcard: .*expired/],
  ])('%i ms into a card of one hour', (offset, expected) => {
    expect(outcome(request(card({ issued: NOW, expires: NOW + HOUR })), { now: NOW + offset })).toMatch(expected);
  });

  test('a card is refused after 24 hours, whatever its conditions say', () => {
    const text = request(card({ issued: NOW, expires: NOW + 100 * HOUR }));
    expect(outcome(text, { now: NOW + 24 * HOUR - 1 })).toBe('accepted');
    expect(outcome(text, { now: NOW + 24 * HOUR })).toMatch(/^expired_idcard/);
  });

  test('a pin counts only inside its validity', async () => {
    const brief = await generateKey({ commonName: 'Brief' }, { from: NOW, to: NOW + HOUR });
    const text = request(card({}, brief));
    const at = (now) => outcome(text, { trust: trusting([brief]), now }).split(':')[0];
    expect([NOW - 1, NOW, NOW + HOUR, NOW + HOUR + 1].map(at)).toEqual([
      'invalid_certificate',
      'accepted',
      'accepted',
      'invalid_certificate',
    ]);
  });
});

describe('who signed', () => {
  test('any of several pinned certificates will do, and with none nobody gets in', () => {
    expect(outcome(request(GOOD), { trust: trusting([stranger, sts]) })).toBe('accepted');
    expect(outcome(request(GOOD), { trust: trusting([]) })).toMatch(/^invalid_certificate/);
  });

  test.each([
    ['the client itself', client],
    ['a certificate with the same name as the STS', stranger],
  ])('a card signed by %s is refused', (_, key) => {
    expect(outcome(request(card({}, key)))).toMatch(/^invalid_certificate: .*not signed by an STS/);
  });

  test("showing the STS's certificate does not help another key", () => {
    expect(outcome(request(card({}, { ...client, certificate: sts.certificate })))).toMatch(
      /^invalid_signature: .*does not verify/,
    );
  });

  test('the chain may come along, in any order', () => {
    const chain = `<ds:X509Certificate>${stranger.certificate.raw.toString('base64')}</ds:X509Certificate>`;
    expect(outcome(request(GOOD.replace('<ds:X509Data>', `$&${chain}`)))).toBe('accepted');
  });
});

describe('the signature', () => {
  test('must be RSA when it says so, even if the pinned key is of another kind', () => {
    const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const [[fingerprint, pin]] = TRUST.pins;
    const trust = { ...TRUST, pins: new Map([[fingerprint, { ...pin, key: publicKey }]]) };
    expect(outcome(request(card({}, { ...sts, privateKey })), { trust })).toMatch(/^invalid_signature/);
  });

  test.each(['sha1', 'sha256', 'sha512'])('RSA with %s is accepted', (hash) => {
    expect(outcome(request(card({ signing: { hash } })))).toBe('accepted');
  });

  test.each([
    ['sha1', 'sha256', /^invalid_signature: .*SignatureMethod.*sha256 or sha512/],
    ['sha256', 'sha1', /^invalid_signature: .*DigestMethod/],
    ['sha256', 'sha512', /^accepted/],
  ])('with SHA-1 off, a %s signature over a %s digest', (hash, digest, expected) => {
    expect(outcome(request(card({ signing: { hash, digest } })), { trust: trusting([sts], false) })).toMatch(expected);
  });

  test.each(['ID', 'Id'])('the card may spell its id as %s', (name) => {
    expect(outcome(request(card({ edit: (c) => c.replace(' id="IDCard"', ` ${name}="IDCard"`) })))).toBe('accepted');
  });

  test('InclusiveNamespaces brings inherited namespaces under the signature', () => {
    const text = request(card({ signing: { prefixes: ['xsi', 'medcom', 'absent'] } }));
    expect(outcome(text)).toBe('accepted');
    expect(outcome(text.replace(NS.xsi, 'urn:other'))).toMatch(/^invalid_signature/);
  });

  test('base64 may be folded, and carriage returns in signed text survive', () => {
    const folded = GOOD.replace(/(<ds:(?:SignatureValue|X509Certificate)>.{20})/g, '$1&#13;\n\t ');
    expect(outcome(request(folded))).toBe('accepted');
    expect(outcome(request(card({ edit: (c) => c.replace('TEST-STS', 'A&#13;&#8232;B') })))).toBe('accepted');
  });

  const lineBreak = card({ edit: (c) => c.replace('TEST-STS', 'A\nB') });
  test.each([
    ['a changed claim', GOOD.replace('19343634', '19343635'), 'altered'],
    ['added white space', GOOD.replace('<saml:Issuer>', ' $&'), 'altered'],
    ['text after the signature', GOOD.replace('</ds:Signature>', '$&x'), 'altered'],
    ['a line feed turned into U+2028', lineBreak.replace('A\nB', 'A\u2028B'), 'altered'],
    ['an added attribute', GOOD.replace('<saml:Issuer', '$& a="b"'), 'altered'],
    ['a changed SignedInfo', GOOD.replace('<ds:SignedInfo', '$& a="b"'), 'does not verify'],
    ['junk in the SignatureValue', GOOD.replace('<ds:SignatureValue>', '$&*'), 'not base64'],
    ['an element in the SignatureValue', GOOD.replace('</ds:SignatureValue>', '<a/>$&'), 'not base64'],
    ['no signature', unsigned(GOOD), 'exactly one Signature'],
    ['two signatures', GOOD.replace('</saml:Assertion>', `${signatureOf(GOOD)}$&`), 'exactly one Signature'],
    ['two SignedInfos', GOOD.replace(/<ds:SignedInfo.*<\/ds:SignedInfo>/, '$&$&'), 'exactly one SignedInfo'],
    ['HMAC', GOOD.replace('rsa-sha1', 'hmac-sha1'), 'SignatureMethod'],
    [
      'inclusive canonicalisation',
      GOOD.replace(EXC_C14N, 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315'),
      'exclusive',
    ],
    ['another transform', card({ signing: { transforms: [ENVELOPED, `${EXC_C14N}WithComments`] } }), 'exclusive'],
    ['a transform too many', card({ signing: { transforms: [ENVELOPED, EXC_C14N, EXC_C14N] } }), 'Transforms'],
    ['no enveloped transform', card({ signing: { transforms: [EXC_C14N] } }), 'altered'],
    [
      'a namesake of the card inside its signature',
      GOOD.replace('</ds:Signature>', '<ds:Object Id="IDCard"/>$&'),
      'exactly one element',
    ],
  ])('a card with %s is refused', (_, text, reason) => {
    expect(outcome(request(text))).toMatch(new RegExp(`^invalid_signature: .*${reason}`));
  });

  test.each([
    ['indented in SignedInfo', GOOD.replace('<ds:Reference', '\n  $&'), /does not verify.*looks re-indented/],
    ['indented elsewhere', GOOD.replace('<saml:Issuer>', '\n  $&'), /altered.*looks re-indented/],
    ['changed in SignedInfo', GOOD.replace('<ds:SignedInfo', '$& a="b"'), /must have made it$/],
    ['changed elsewhere', lineBreak.replace('19343634', '19343635'), /has been altered$/],
  ])('a card that is %s gets the right hint', (_, text, expected) => {
    expect(outcome(request(text))).toMatch(expected);
  });

  test.each([
    ['only a part of the card', ["//*[@id='IDCardData']"]],
    ['the card and more', ["//*[@id='IDCard']", "//*[@id='IDCardData']"]],
  ])('a signature over %s is refused', (_, xpaths) => {
    const signature = signatureOver(request(unsigned(GOOD)), sts, xpaths, { transforms: [ENVELOPED, EXC_C14N] });
    expect(outcome(request(unsigned(GOOD).replace('</saml:Assertion>', `${signature}$&`)))).toMatch(
      /^invalid_signature: .*exactly one Reference/,
    );
  });
});

describe('a forged card', () => {
  test.each([
    ['ahead of the signed one', request(FORGED + GOOD)],
    ['after the signed one', request(GOOD + FORGED)],
    ['around the signed one', request(FORGED.replace('</saml:Assertion>', `${GOOD}$&`))],
    [
      'with the signature, and the signed one put aside',
      request(`${FORGED.replace('</saml:Assertion>', `${signatureOf(GOOD)}$&`)}<aside>${unsigned(GOOD)}</aside>`),
    ],
    [
      "inside the signed one's signature",
      request(GOOD.replace('</ds:Signature>', `<ds:Object>${FORGED}</ds:Object>$&`)),
    ],
    ['in another header', request(GOOD, { headers: `<other>${FORGED}</other>` })],
  ])('%s is refused', (_, text) => {
    expect(outcome(text)).toMatch(/^invalid_idcard: .*exactly one saml:Assertion/);
  });

  test("cannot borrow the signed one's signature by putting that card in the Body", () => {
    const text = dgwsEnvelope(FORGED.replace('</saml:Assertion>', `${signatureOf(GOOD)}$&`), unsigned(GOOD));
    expect(outcome(text)).toMatch(/^invalid_signature/);
  });
});

describe('a card that was seen before', () => {
  const seen = () => {
    const profile = dgws();
    authenticate(request(GOOD), { profile });
    return profile;
  };

  test.each([
    ['is accepted again', request(GOOD), {}, /^accepted/],
    ['expires', request(GOOD), { now: NOW + 24 * HOUR }, /^expired_idcard/],
    ['is refused once its signer is unpinned', request(GOOD), { trust: trusting([stranger]) }, /^invalid_certificate/],
    ['is refused once SHA-1 is off', request(GOOD), { trust: trusting([sts], false) }, /^invalid_signature/],
    ['does not vouch for an altered one', request(GOOD.replace('>3<', '>4<')), {}, /^invalid_signature/],
    [
      'does not vouch for its text under other namespaces',
      request(GOOD.replace(/ xmlns:ds="[^"]*"/, '')).replace(NS.ds, 'urn:other'),
      {},
      /^invalid_signature/,
    ],
  ])('%s', (_, text, options, expected) => {
    expect(outcome(text, { profile: seen(), ...options })).toMatch(expected);
  });

  test('is not verified again', () => {
    const [[fingerprint, pin]] = TRUST.pins;
    const trust = { ...TRUST, pins: new Map([[fingerprint, { ...pin, key: stranger.certificate.publicKey }]]) };
    expect(outcome(request(GOOD), { trust })).toMatch(/^invalid_signature/);
    expect(outcome(request(GOOD), { trust, profile: seen() })).toBe('accepted');
  });

  test('is checked again when only the namespaces that it inherits differ', () => {
    const text = request(card({ signing: { prefixes: ['xsi'] } }));
    const profile = dgws();
    expect(outcome(text, { profile })).toBe('accepted');
    expect(outcome(text.replace(NS.xsi, 'urn:other'), { profile })).toMatch(/^invalid_signature/);
  });
});

describe('the headers', () => {
  const without = (name) => request(GOOD).replace(new RegExp(`<${name}[ >].*</${name}>`, 's'), '');
  test.each([
    ['no Header', without('soap:Header'), /^missing_required_header: .*Security/],
    ['no Security', without('wsse:Security'), /^missing_required_header: .*Security header is missing/],
    ['no card', request(''), /^missing_required_header: .*saml:Assertion/],
    ['a card that is not a child of Security', request(`<a>${GOOD}</a>`), /^invalid_idcard/],
    ['two Security headers', request(GOOD, { headers: '<wsse:Security/>' }), /^invalid_request: .*more than once/],
    ['no Medcom header', without('medcom:Header'), /^missing_required_header: The medcom:Header is missing/],
    ['no MessageID', without('medcom:MessageID'), /^missing_required_header: .*MessageID/],
    ['a demand for a receipt', request(GOOD).replace('>no<', '> yes <'), /^nonrepudiation_not_supported/],
    [
      'a demand for a receipt beside a denial',
      request(GOOD).replace(/<medcom:Require.*Receipt>/, (no) => no + no.replace('>no<', '>yes<')),
      /^nonrepudiation_not_supported/,
    ],
    ["a SecurityLevel that is not the card's", request(GOOD).replace('Level>3', 'Level>1'), /^accepted/],
    ['no word about a receipt', without('medcom:RequireNonRepudiationReceipt'), /^accepted/],
  ])('%s', (_, text, expected) => {
    expect(outcome(text)).toMatch(expected);
  });

  test('the Security header may be 64 KB, counted in bytes', () => {
    const size = Buffer.byteLength(/<wsse:Security>.*<\/wsse:Security>/s.exec(request(GOOD))[0]);
    const padded = (extra) => request(`${GOOD}æ${' '.repeat(65_536 - size - 2 + extra)}`);
    expect(outcome(padded(0))).toBe('accepted');
    expect(outcome(padded(1))).toMatch(/^limit_exceeded: .*65536 bytes in the Security header/);
  });
});
