/** The sandbox's web page, and the JSON calls that it makes. */
import { result, textResult } from '../../../shared/gateway/event.ts';
import { citizenReport } from '../../../shared/report/report.ts';
import { REPORT_POLICY } from '../../../shared/report/style.ts';
import type { HttpRequest, HttpResult, Responder } from '../stand-ins/http.ts';
import { type ApiCall, type Backend, consoleApi } from './api.ts';
import { pageFile } from './files.ts';
import { REPORT_FORM } from './inputs.ts';
import { problemIn } from './problems.ts';

const API_PATH = '/console/api/';
const REPORT_PATH = '/console/report';

const HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
    // The browser then refuses to turn any text into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
};

/** It acts with the sandbox's own key for whoever reaches it, so it belongs behind the Origin and Host guards. */
export function sandboxConsole(backend: Backend): Responder {
  const api = consoleApi(backend);
  return async (request) => {
    const { path } = request;
    if (path === REPORT_PATH) return answerReport(backend, request);
    const call = path.startsWith(API_PATH) ? api.get(path.slice(API_PATH.length)) : undefined;
    const answer = call ? await answerCall(call, request) : await answerFile(request);
    return answer && { ...answer, headers: { ...answer.headers, ...HEADERS } };
  };
}

/** Another site's form is refused by the Origin guard, and could not read the page that it opened. */
async function answerReport({ tables, clock }: Backend, { method, body }: HttpRequest): Promise<HttpResult> {
  if (method !== 'POST') return allowOnly('POST');
  const fields = Object.fromEntries(new URLSearchParams(body.toString()));
  const { data: form, error } = REPORT_FORM.safeParse(fields);
  if (error) return textResult(422, problemIn(error, fields.language === 'da' ? 'da' : 'en').problem);
  const page = result(
    200,
    await citizenReport(tables, form.citizen, clock(), form.language),
    'text/html; charset=utf-8',
  );
  const policy = `${REPORT_POLICY}; frame-ancestors 'none'`;
  return { ...page, headers: { ...page.headers, ...HEADERS, 'Content-Security-Policy': policy } };
}

async function answerFile({ method, path }: HttpRequest): Promise<HttpResult | undefined> {
  const file = await pageFile(path);
  if (!file) return undefined;
  return method === 'GET' || method === 'HEAD' ? result(200, file.text, file.type) : allowOnly('GET, HEAD');
}

async function answerCall(call: ApiCall, { method, headers, body }: HttpRequest): Promise<HttpResult> {
  if (method !== 'POST') return allowOnly('POST');
  // Another site's form cannot send this type, and its scripts must ask first, which the Origin guard refuses.
  if (!/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? '')) {
    return textResult(415, 'The content type must be application/json');
  }
  let input: unknown;
  try {
    input = JSON.parse(body.toString());
  } catch {
    return textResult(400, 'The request is not JSON');
  }
  const reply = await call(input, /^da\b/i.test(headers['accept-language'] ?? '') ? 'da' : 'en');
  return result('problem' in reply ? 422 : 200, JSON.stringify(reply), 'application/json');
}

function allowOnly(methods: string): HttpResult {
  const refusal = textResult(405, `This address takes only ${methods}`);
  return { ...refusal, headers: { ...refusal.headers, Allow: methods } };
}
