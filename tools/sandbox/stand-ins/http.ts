import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { gunzipSync, inflateSync, type ZlibOptions } from 'node:zlib';
import type { APIGatewayProxyResult } from 'aws-lambda';
import { result, textResult } from '../../../shared/gateway/event.ts';
import { GATEWAY_FAULTS, type GatewayFault, writeGatewayFault } from '../../../shared/gateway/faults.ts';
import { LIMITS } from '../../../shared/limits.ts';
import { describeError } from '../../../shared/telemetry/telemetry.ts';
import { LOOPBACK } from './local-aws.ts';

export interface HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  readonly fromThisMachine?: boolean;
  readonly overTls?: boolean;
}

export type HttpResult = APIGatewayProxyResult;

/** Answers a request, or returns `undefined` if it is for someone else. */
export type Responder = (request: HttpRequest) => Promise<HttpResult | undefined> | HttpResult | undefined;

/** API Gateway's own answer, which no template can turn into a SOAP fault. */
const TOO_LARGE = textResult(413, `HTTP content length exceeded ${LIMITS.gatewayBytes} bytes.`);

/** Closes the connection with no response. */
export const HANG_UP: HttpResult = { statusCode: 0, body: '' };

export function gatewayFaultResult({ status, fault }: GatewayFault): HttpResult {
  return result(status, writeGatewayFault(fault, randomUUID()));
}

export const noSuchEndpoint = (): HttpResult => gatewayFaultResult(GATEWAY_FAULTS.MISSING_AUTHENTICATION_TOKEN);

export interface Listener {
  /** Where this machine reaches it. */
  readonly url: string;
  readonly port: number;
  close(): Promise<void>;
}

/** The first responder that answers wins. */
export async function listen(
  port: number,
  responders: readonly Responder[],
  address = LOOPBACK,
  tls?: TlsOptions,
): Promise<Listener> {
  const onRequest: RequestListener = (incoming, outgoing) => {
    void respond(incoming, responders)
      .catch((error: unknown) => textResult(500, describeError(error)))
      .then((answer) => {
        if (answer === HANG_UP) return void outgoing.destroy();
        const { statusCode, headers = {}, body } = answer;
        for (const [name, value] of Object.entries(headers)) outgoing.setHeader(name, String(value));
        outgoing.statusCode = statusCode;
        outgoing.end(body);
      });
  };
  const server = tls ? createTlsServer(tls, onRequest) : createServer(onRequest);
  // Node's closeAllConnections misses a connection that has not finished its TLS handshake.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  // Node's five seconds are so few that a client's next request often meets the closing of its connection.
  server.keepAliveTimeout = 120_000;
  try {
    await once(server.listen(port, address), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'EADDRNOTAVAIL') {
      throw new Error(`This machine does not have the address ${address}. Choose another with --host.`, { cause });
    }
    const taken = code === 'EADDRINUSE';
    const problem = taken
      ? 'is taken. Stop what is using it'
      : `cannot be used (${(cause as Error).message}). Mend that`;
    throw new Error(`Port ${port} ${problem}, or choose another with --port.`, { cause });
  }
  const bound = server.address() as AddressInfo;
  return {
    url: `${tls ? 'https' : 'http'}://${hostOf(bound)}:${bound.port}`,
    port: bound.port,
    async close() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

async function respond(incoming: IncomingMessage, responders: readonly Responder[]): Promise<HttpResult> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of incoming) {
    size += chunk.length;
    if (size <= LIMITS.gatewayBytes) chunks.push(chunk);
  }
  if (size > LIMITS.gatewayBytes) return TOO_LARGE;
  const { method = 'GET', url = '', headers, socket } = incoming;
  // A target may be a whole address, whose host then counts in place of the Host header (RFC 9112, 3.2.2).
  const absolute = URL.canParse(url) ? new URL(url) : undefined;
  const { pathname, searchParams } = absolute ?? new URL(`http://localhost${url}`);
  const request = {
    method,
    path: pathname,
    query: searchParams,
    headers: absolute ? { ...headers, host: absolute.host } : headers,
    body: Buffer.concat(chunks),
    fromThisMachine: isFromThisMachine(socket),
    overTls: 'encrypted' in socket,
  };
  return (await firstAnswer(responders, request)) ?? noSuchEndpoint();
}

export async function firstAnswer(
  responders: readonly Responder[],
  request: HttpRequest,
): Promise<HttpResult | undefined> {
  for (const responder of responders) {
    const answer = await responder(request);
    if (answer) return answer;
  }
  return undefined;
}

function isFromThisMachine({ remoteAddress, localAddress }: Socket): boolean {
  return remoteAddress === localAddress || remoteAddress?.replace('::ffff:', '') === LOOPBACK;
}

function hostOf({ address }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return LOOPBACK;
  return isIPv6(address) ? `[${address}]` : address;
}

/** API Gateway unpacks a compressed request before the function sees it. */
const CODINGS = new Map<string, (body: Buffer, options: ZlibOptions) => Buffer>([
  ['identity', (body) => body],
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
]);

const UNSUPPORTED = textResult(415, 'The Content-Encoding must be gzip or deflate, and the body must be packed so');

/** The unpacked body, or the gateway's refusal. */
export function unpackedBody({ headers, body }: HttpRequest): Buffer | HttpResult {
  const unpack = CODINGS.get(headers['content-encoding']?.toLowerCase() || 'identity');
  try {
    return unpack?.(body, { maxOutputLength: LIMITS.gatewayBytes }) ?? UNSUPPORTED;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? TOO_LARGE : UNSUPPORTED;
  }
}
