import type { Command } from 'commander';
import { readKey, readKeyWith } from '../../shared/calling/keys/key.ts';
import { describeCertificate, validAt, validityOf } from '../../shared/security/certificate.ts';
import { explained, isPem, WRONG_PASSWORD } from '../../shared/security/pem.ts';
import { readSigningKey, type SigningKey, signingKeyPem } from '../../shared/security/sign.ts';
import { keyPath, saveKey } from '../sandbox/data-folder/keys.ts';
import { printLines } from './printable.ts';
import { type Target, targetOf } from './target.ts';

/** Not an option, since other users of a machine can see a command's arguments. */
const PASSWORD_VARIABLE = 'SAMTYKKE_KEY_PASSWORD';
const OPTION_NAMES = { keyPassword: 'SAMTYKKE_PRIVATE_KEY_PASSWORD', alias: '--alias' };
const LEAST_BITS = 2048;

interface KeyStore {
  /** `undefined` if no key has been set. */
  read(): Promise<SigningKey | undefined>;
  write(key: SigningKey): Promise<void>;
  readonly inEffect: string;
}

export function signingKeyCommand(program: Command): void {
  const signingKey = program.command('signing-key').description('the key with which the service signs IDWS answers');

  signingKey
    .command('set')
    .description(
      `replace the key; give a file's password in ${PASSWORD_VARIABLE}, and a key's own in ${OPTION_NAMES.keyPassword}`,
    )
    .argument('<file>', 'a PKCS#12, JKS or PEM file with the key')
    .argument('[certificate]', "the key's certificate, if it is in a file of its own")
    .option('--alias <name>', 'which key to take from a file that holds several')
    .action(async (path: string, certificate: string | undefined, { alias }: { alias?: string }, command: Command) => {
      const { [PASSWORD_VARIABLE]: password, [OPTION_NAMES.keyPassword]: keyPassword } = process.env;
      const options = { password, keyPassword, certificate, alias };
      const key = await readKeyWith(path, options, OPTION_NAMES).catch((error: Error) => {
        const hint = error.message.endsWith(WRONG_PASSWORD) ? `. Give it in ${PASSWORD_VARIABLE}.` : '';
        throw new Error(error.message + hint, { cause: error });
      });
      requireUsable(key, path);
      const store = await keyStoreOf(await targetOf(command));
      await store.write(key);
      printLines([`IDWS answers are signed ${store.inEffect} by ${describeCertificate(key.certificate)}`]);
    });

  signingKey
    .command('show')
    .description("show the key's certificate; the key itself is never shown")
    .option('--pem', 'print the certificate, for clients to verify answers with')
    .action(async ({ pem }: { pem?: boolean }, command: Command) => {
      const key = await (await keyStoreOf(await targetOf(command))).read();
      if (!key) throw new Error('No signing key is set, so IDWS calls fail. Set one with "samtykke signing-key set".');
      if (pem) process.stdout.write(key.certificate.toString());
      else printLines([describeCertificate(key.certificate)]);
    });
}

/** Clients would refuse every answer, after the service had carried out their changes. */
function requireUsable({ privateKey, certificate }: SigningKey, path: string): void {
  if (!validAt(validityOf(certificate), Date.now())) {
    throw new Error(
      `The certificate in ${path} is not valid now, but ${certificate.validFrom} to ${certificate.validTo}`,
    );
  }
  const bits = privateKey.asymmetricKeyDetails?.modulusLength ?? 0;
  if (bits < LEAST_BITS) throw new Error(`The key in ${path} has ${bits} bits, and must have ${LEAST_BITS} or more`);
}

export async function keyStoreOf({ sandbox, outputs }: Target): Promise<KeyStore> {
  if (sandbox) {
    return {
      read: () => readKey(keyPath(sandbox.folder, 'service')),
      write: (key) => saveKey(sandbox.folder, 'service', key),
      inEffect: 'from now on',
    };
  }
  const { SigningKeySecret: SecretId } = outputs;
  if (!SecretId) throw new Error('The stack has no output SigningKeySecret. Is it this service, and fully deployed?');
  const aws = await import('@aws-sdk/client-secrets-manager');
  const secrets = new aws.SecretsManagerClient();
  return {
    async read() {
      const { SecretString = '' } = await secrets.send(new aws.GetSecretValueCommand({ SecretId }));
      // A new stack's secret holds random text.
      return isPem(SecretString) ? explained('The stored signing key', () => readSigningKey(SecretString)) : undefined;
    },
    async write(key) {
      await secrets.send(new aws.PutSecretValueCommand({ SecretId, SecretString: signingKeyPem(key) }));
    },
    inEffect: 'within five minutes',
  };
}
