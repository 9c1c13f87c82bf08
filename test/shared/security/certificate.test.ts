import { X509Certificate } from 'node:crypto';
import forge from 'node-forge';
import { expect, test } from 'vitest';
import { cvrOf, describeCertificate, subjectField } from '../../../shared/security/certificate.ts';
import { isLasting } from '../../../shared/security/trust.ts';
import { forgeCertificate, generateKey } from '../../../tools/sandbox/data-folder/keys.ts';
import { client } from '../../support/keys.ts';

const { asn1, pki } = forge;
const node = (type, value) => asn1.create(asn1.Class.UNIVERSAL, type, Array.isArray(value), value);

/** Each argument is one part of the name, with one or more attributes. The signature does not matter here. */
function certificateWith(...parts) {
  const attribute = ([name, value]) =>
    node(asn1.Type.SEQUENCE, [
      node(asn1.Type.OID, asn1.oidToDer(pki.oids[name]).getBytes()),
      node(asn1.Type.UTF8, forge.util.encodeUtf8(value)),
    ]);
  const certificate = pki.certificateToAsn1(forgeCertificate(client));
  certificate.value[0].value[5].value = parts.map((part) => node(asn1.Type.SET, Object.entries(part).map(attribute)));
  return new X509Certificate(Buffer.from(asn1.toDer(certificate).getBytes(), 'binary'));
}

test.each([
  'Søren & Søn A/S // CVR:19343634',
  ' #Læge, "Hus"; <a=b> ',
  'a\\0Ab\\',
  'x\nserialNumber=CVR:11111111-FID:1',
  'x + serialNumber=CVR:11111111-FID:1',
])('the name %j is read as it is, and is no other attribute', (name) => {
  const certificate = certificateWith({ organizationName: name });
  expect([subjectField(certificate, 'O'), cvrOf(certificate)]).toEqual([name, undefined]);
});

test('OCES 2 has the name and the CVR number in one part of the subject', () => {
  const certificate = certificateWith({ commonName: 'Journal', serialNumber: 'CVR:19343634-FID:1' });
  expect([subjectField(certificate, 'CN'), cvrOf(certificate)]).toEqual(['Journal', '19343634']);
});

test('an attribute that is there twice, or not at all, has no value', () => {
  expect(subjectField(certificateWith({ commonName: 'a' }, { commonName: 'b' }), 'CN')).toBeUndefined();
  expect(subjectField(certificateWith(), 'CN')).toBeUndefined();
});

test('a certificate is described on one line, with a warning if it is not valid now', async () => {
  const validity = { from: Date.parse('2020-01-01T12:00:00Z'), to: Date.parse('2021-01-01T12:00:00Z') };
  const { certificate } = await generateKey({ commonName: 'Old', serialNumber: '1' }, validity);
  const fingerprint = certificate.fingerprint256.replaceAll(':', '').toLowerCase();
  expect(describeCertificate(certificate)).toBe(
    `${fingerprint}  2020-01-01 to 2021-01-01 (NOT VALID NOW)  CN=Old, serialNumber=1`,
  );
  expect(describeCertificate(certificateWith())).toMatch(/ to \d{4}-\d\d-\d\d {2}$/);
});

test("a pin that lasts a day or less, as a smoke test's does, is not a lasting one", () => {
  const from = Date.parse('2026-01-01');
  const lasting = (hours) => isLasting({ validity: { from, to: from + hours * 3_600_000 } });
  expect([0.2, 24, 25].map(lasting)).toEqual([false, false, true]);
});
