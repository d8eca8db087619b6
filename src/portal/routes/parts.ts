// What the portal's routes are made of. None takes a client's id: each works on the customer who signed in.
import type { Request, RequestHandler, Response } from 'express';
import type { z } from 'zod';
import type { CallFinder } from '../../calls/query.js';
import type { Limits } from '../../config/limits.js';
import { accept } from '../../management/refusals.js';
import { readBody } from '../../management/rest/body.js';
import type { ManagementService } from '../../management/service.js';
import type { Addresses } from '../addresses.js';
import type { SelfService } from '../self-service.js';
import type { Customer, SignIn } from '../sign-in.js';
import type { RunningStorefront } from '../storefront.js';

export interface Parts extends Omit<RunningStorefront, 'close'> {
  service: ManagementService;
  calls: CallFinder;
  limits: Limits;
  addresses: Addresses;
  signIn: SignIn;
  selfService: SelfService;
  /** The gateway on this host. */
  gatewayUrl: string;
}

/** More than anyone types into a page, and little enough to parse on the supervisor's one thread. */
export const BODY_BYTES = 1 << 20;

export async function bodyOf<T>({ limits }: Parts, request: Request, schema: z.ZodType<T>): Promise<T> {
  return accept(schema, await readBody(request, request.res as Response, { ...limits, bodyBytes: BODY_BYTES }, false));
}

export const queryOf = <T>({ query }: Request, schema: z.ZodType<T>): T => accept(schema, { ...query });

/** Makes handlers that need a customer. What one gives is sent as JSON, unless it has answered by itself. */
export const forCustomers =
  ({ signIn }: Parts) =>
  (handle: (customer: Customer, request: Request, response: Response) => unknown): RequestHandler =>
  async (request, response) => {
    const body = await handle(await signIn.identify(request), request, response);
    if (!response.headersSent) response.json(body ?? {});
  };
