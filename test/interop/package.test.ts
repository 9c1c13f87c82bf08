/** The package as an integrator gets it: installed in an empty folder, and used as the README says. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { send } from '../../shared/calling/http.ts';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import * as library from '../../tools/client/index.ts';
import { mockNas } from '../support/nas.ts';
import { samtykke, useFolder, useSandbox } from '../support/sandbox.ts';
import { privateCa } from '../support/tls.ts';

const INSTALL_TIME_OUT = 900_000;
const root = useFolder();
const run = (command, args, cwd, more) => promisify(execFile)(command, args, { cwd, env: { ...env, ...more } });

// A user's shell has neither this checkout's tools on its PATH nor npm's variables for this package.
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_ENV$)/.test(name))),
  PATH,
  // As in many containers, where Java then cannot spell the folders below.
  LC_ALL: 'C',
};
const README = readFileSync(join(PACKAGE_ROOT, 'README.md'), 'utf8');
const OLDEST = `${/You need Node (\d+\.\d+)/.exec(README)[1]}.0`;
const oldestNode = join(root, 'oldest/node_modules/node/bin/node');
const NODES = [
  [OLDEST, oldestNode],
  [process.versions.node, process.execPath],
];
const withNode = (node) => ({ PATH: dirname(node) + delimiter + PATH });

beforeAll(async () => {
  await install(`node@${OLDEST}`, join(root, 'oldest'), process.execPath);
  expect((await run('node', ['-v'], root, withNode(oldestNode))).stdout).toBe(`v${OLDEST}\n`);
}, INSTALL_TIME_OUT);

const SOURCES = {
  'a tarball': async () =>
    join(root, (await run('npm', ['pack', '--silent', '--pack-destination', root], PACKAGE_ROOT)).stdout.trim()),
  'a git URL': async () => `git+${pathToFileURL(PACKAGE_ROOT)}`,
};

const CA_OPTION = "ca: readFileSync('.sandbox/ca.crt', 'utf8'),";

/** Writes a page's first example in the folder, changed to HTTPS, and compiles it against the installed package's types. */
async function compileExample(folder, url, packageName, page = 'README.md') {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(PACKAGE_ROOT, page), 'utf8'));
  const adapted = example
    .replace("'http://localhost:8080',", `'${url.replace('127.0.0.1', 'localhost')}', ${CA_OPTION}`)
    .replace('startSandbox()', 'startSandbox({ https: true })')
    .replace("'samtykkeservicen'", `'${packageName}'`)
    .replace(/^/, "import { readFileSync } from 'node:fs';\n");
  writeFileSync(join(folder, 'example.ts'), adapted);
  await run(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), ['--strict', '--module', 'nodenext', 'example.ts'], folder);
}

function install(source, folder, node = oldestNode) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module', allowScripts: { node: true } }));
  return run('npm', ['install', '--prefer-offline', '--loglevel=warn', source], folder, withNode(node));
}

describe('the client-only package', () => {
  const sandbox = useSandbox({ https: true });
  const folder = join(root, 'client only');
  let installation;

  beforeAll(async () => {
    const { stdout } = await run('npm', ['run', '--silent', 'pack:client', '--', root], PACKAGE_ROOT);
    installation = await install(stdout.trim(), folder);
    symlinkSync(sandbox.folder, join(folder, '.sandbox'));
    await compileExample(folder, sandbox.url, 'samtykkeservicen-client');
  }, INSTALL_TIME_OUT);

  test('takes less than 15 MB, and gives no engine warning', async () => {
    const { stdout } = await run('du', ['-sk', 'node_modules'], folder);
    expect(Number.parseInt(stdout, 10) * 1024).toBeLessThan(15e6);
    expect(installation.stderr).not.toContain('EBADENGINE');
  });

  test.each(NODES)("on Node %s, the README's example gets Negative", async (_, node) => {
    expect((await run(node, ['example.js'], folder)).stdout).toBe('Negative\n');
  });

  test.each(NODES)("on Node %s, Node's own CAs count too, and the program's fetch still works", async (_, node) => {
    const program = `import { createClient, readProperties } from 'samtykkeservicen-client';
      const options = await readProperties('.sandbox/client.properties');
      const clients = [undefined, process.env.OTHER_CA].map((ca) => createClient({ ...options, ca }));
      console.log(await fetch('${sandbox.url}/health').then(({ status }) => status, ({ message }) => message));
      for (const client of clients) console.log(await client.checkForeigners('9999990001').catch(String));`;
    const OTHER_CA = sandbox.keys.sts.certificate.toString();
    const lines = async (more) =>
      (await run(node, ['--input-type=module', '-e', program], folder, { OTHER_CA, ...more })).stdout
        .trim()
        .split('\n');
    const unknown = expect.stringMatching(/^TransportError: .* its certificate is from an unknown CA/);
    expect(await lines()).toEqual(['fetch failed', unknown, unknown]);
    expect(await lines({ NODE_EXTRA_CA_CERTS: '.sandbox/ca.crt' })).toEqual(['200', 'Negative', 'Negative']);
  });

  test("the README's example stores one block, however often it runs", async () => {
    await run(oldestNode, ['example.js'], folder);
    await run(oldestNode, ['example.js'], folder);
    const { stdout } = await samtykke(['registrations', 'export', '--data', sandbox.folder]);
    expect(stdout.match(/,0701979346,block,/g)).toHaveLength(1);
  });

  test("has the library's exports, and the key readers that are loaded only when needed", async () => {
    const program = `import * as library from 'samtykkeservicen-client';
      library.createClient(await library.readProperties('.sandbox/client.properties'));
      const { message } = await library.readKey(Buffer.from('feedfeed', 'hex')).catch((error) => error);
      if (!message.includes('damaged')) throw new Error('The JKS reader did not run: ' + message);
      console.log(JSON.stringify(Object.keys(library)));`;
    const { stdout } = await run(oldestNode, ['--input-type=module', '-e', program], folder);
    expect(JSON.parse(stdout)).toEqual(Object.keys(library).sort());
  });
});

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const folder = join(root, 'Søren', source);
  let installation;

  beforeAll(async () => {
    installation = await install(await SOURCES[source](), folder);
  }, INSTALL_TIME_OUT);

  test('npm gives no engine warning on the oldest Node', () => {
    expect(installation.stderr).not.toContain('EBADENGINE');
  });

  test.each(NODES)("on Node %s, the README's example gets Negative, and its block reaches NAS", async (_, node) => {
    const data = join(folder, '.sandbox');
    rmSync(data, { recursive: true, force: true });
    const { ca: nasCa, serverPem } = await privateCa();
    const nas = await mockNas(serverPem());
    onTestFinished(nas.close);
    writeFileSync(join(folder, 'nas.crt'), nasCa);

    const command = join(folder, 'node_modules/.bin/samtykke');
    const sandbox = spawn(command, ['sandbox', '--https', '--port', '0', '--nas-url', nas.url], {
      cwd: folder,
      env: { ...env, ...withNode(node), NODE_EXTRA_CA_CERTS: 'nas.crt' },
    });
    const exited = once(sandbox, 'exit');
    let output = '';
    for (const stream of [sandbox.stdout, sandbox.stderr])
      stream.on('data', (chunk) => {
        output += chunk;
      });
    try {
      await expect.poll(() => output).toMatch(/ready at/);
      const [url] = /https:\S+\d/.exec(output);
      await compileExample(folder, url, 'samtykkeservicen');
      expect((await run(node, ['example.js'], folder)).stdout).toBe('Negative\n');
      await expect.poll(() => nas.accepted).toEqual(['0701979346']);

      const java = ['node_modules/samtykkeservicen/docs/examples/ConsentExample.java', '.sandbox/client.properties'];
      expect((await run('java', java, folder, { LC_ALL: 'C.UTF-8' })).stdout).toContain(
        'Data check allows: knee-x-ray',
      );

      const ca = readFileSync(join(data, 'ca.crt'), 'utf8');
      const script = /<script[^>]* src="([^"]+)"/.exec(await (await send(url, { ca })).text())[1];
      expect((await send(new URL(script, url).href, { ca })).status).toBe(200);
      expect((await run(command, ['stop'], folder, withNode(node))).stdout).toMatch(/has stopped/);
      expect(output).not.toMatch(/^(error|.*ExperimentalWarning)/m);
    } finally {
      sandbox.kill();
      await exited;
    }
  });

  test.each(NODES)('on Node %s, a program starts and stops a sandbox, and leaves nothing behind', async (_, node) => {
    await compileExample(folder, '', 'samtykkeservicen', 'docs/sandbox.md');
    const TMPDIR = mkdtempSync(join(root, 'temporary'));
    const { stdout } = await run(node, ['example.js'], folder, { TMPDIR });
    expect([stdout, readdirSync(TMPDIR)]).toEqual(['Negative\n', []]);
  });

  test('importing the client loads neither the CDK nor the AWS SDK', async () => {
    const listImports = `import { registerHooks } from 'node:module';
      registerHooks({ load: (url, context, next) => (console.log(url), next(url, context)) });
      await import('samtykkeservicen');`;
    const { stdout } = await run(process.execPath, ['--input-type=module', '-e', listImports], folder);
    expect(stdout).toContain('xml-crypto');
    expect(stdout).not.toMatch(/aws|smithy|cdk|middy/i);
  });
});
