import { asBody, type Body } from '../body/body.js';
import { DEFAULT_LIMITS, type Limits } from '../config/limits.js';
import type { Endpoint, Parameter } from '../config/schema/api.js';
import { type HeaderList, headerValues } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { type Complaint, inspector } from './complaint.js';
import type { Schema } from './dialect.js';
import { readJson } from './json.js';
import { type PathParams, parameterInspector } from './parameters.js';

/** An endpoint's checks; one that it does not ask for is absent. None of them changes the message. */
export interface Validation {
  /** Throws an `invalid_request` Problem. `params` are decoded, `query` is raw. */
  parameters?(params: PathParams, query: string | undefined, headers: HeaderList): void;
  /** Throws an `invalid_request` Problem. */
  requestBody?(body: Body | string, headers: HeaderList, method?: string): void;
  /** What is wrong with the body, if anything. */
  responseBody?(body: Body | string): Complaint | undefined;
}

const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];
const FORM = /application\/x-www-form-urlencoded|multipart\//i;

const invalid = (detail: string, summary?: string) => new Problem('invalid_request', detail, { summary });

function parametersCheck(parameters: Parameter[]): Validation['parameters'] {
  let inspectors: ReturnType<typeof parameterInspector>[] | undefined;
  return (params, query, headers) => {
    inspectors ??= parameters.map(parameterInspector);
    for (const inspect of inspectors) {
      const complaint = inspect(params, query, headers);
      if (complaint) throw invalid(complaint);
    }
  };
}

function requestCheck(schema: Schema, { jsonDepth }: Limits): Validation['requestBody'] {
  const inspect = inspector(schema, 'request');
  return (sent, headers, method = 'POST') => {
    const body = asBody(sent);
    if (body.isEmpty) {
      if (METHODS_WITH_BODY.includes(method) && inspect(null, 'body'))
        throw invalid('A JSON request body is required.');
      return;
    }
    // Text can be valid JSON and, read as the form it claims to be, say something else.
    if (headerValues(headers, 'content-type').some((type) => FORM.test(type)))
      throw invalid('The request body must be JSON, sent with "Content-Type: application/json".');
    const json = readJson(body, jsonDepth);
    if ('fault' in json) throw invalid(`The request body ${json.fault}.`);
    const complaint = inspect(json.value, 'body');
    if (complaint) throw invalid(`The request ${complaint.text}.`, `The request ${complaint.summary}.`);
  };
}

function responseCheck(schema: Schema, { jsonDepth }: Limits): Validation['responseBody'] {
  const inspect = inspector(schema, 'response');
  return (sent) => {
    const body = asBody(sent);
    const json = body.isEmpty ? { value: null } : readJson(body, jsonDepth);
    if ('value' in json) return inspect(json.value, 'body');
    const text = `body ${json.fault}`;
    return { text, summary: text };
  };
}

export function compileValidation(endpoint: Endpoint, limits: Limits = DEFAULT_LIMITS): Validation {
  const { parameters, requestSchema, responseSchema } = endpoint;
  return {
    parameters: parameters?.length ? parametersCheck(parameters) : undefined,
    requestBody: requestSchema && requestCheck(requestSchema, limits),
    responseBody: responseSchema && responseCheck(responseSchema, limits),
  };
}
