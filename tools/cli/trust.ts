import type { Command } from 'commander';
import { describeCertificate } from '../../shared/security/certificate.ts';
import { ACCESS_MAX_AGE, addPin, readAccess, removePin } from '../../shared/store/access.ts';
import { SECOND } from '../../shared/time.ts';
import { readPin } from '../sandbox/pin-file.ts';
import { printLines } from './printable.ts';
import { targetOf } from './target.ts';

export function trustCommand(program: Command): void {
  const trust = program.command('trust').description('the STS certificates whose cards and tokens are believed');

  trust
    .command('add')
    .description(`pin a certificate; it takes effect within ${ACCESS_MAX_AGE / SECOND} seconds`)
    .argument('<certificate>', 'a PEM or DER file')
    .action(async (path: string, _, command: Command) => {
      const pin = await readPin(path);
      await addPin((await targetOf(command)).tables.access, pin);
      printLines([`Pinned ${describeCertificate(pin.certificate)}`]);
    });

  trust
    .command('remove')
    .description(`unpin a certificate; it takes effect within ${ACCESS_MAX_AGE / SECOND} seconds`)
    .argument('<fingerprint>', 'its SHA-256 fingerprint, with or without colons')
    .action(async (text: string, _, command: Command) => {
      const fingerprint = text.replaceAll(':', '').trim().toLowerCase();
      const removed = await removePin((await targetOf(command)).tables.access, fingerprint);
      if (!removed) throw new Error(`No pinned certificate has the fingerprint ${text}; see "samtykke trust list"`);
      console.log(`Unpinned ${fingerprint}`);
    });

  trust
    .command('list')
    .description('show the pinned certificates')
    .action(async (_, command: Command) => {
      const { pins } = await readAccess((await targetOf(command)).tables.access);
      if (pins.size === 0) console.log('No certificate is pinned, so nobody gets in.');
      printLines([...pins.values()].map(({ certificate }) => describeCertificate(certificate)));
    });
}
