// A trial call as the portal's page sends it.
import { z } from 'zod';
import { headerName, method } from '../config/schema/fields.js';
import { HOP_BY_HOP } from '../http/headers.js';

// The gateway may trust this host as a proxy, so nothing that a proxy vouches for is the customer's to send.
const VOUCHED = /^(host|content-length|expect|forwarded|x-forwarded-.*|x-real-ip|.*country.*)$/i;

export const trial = z.strictObject({
  method: method.refine((name) => name !== 'CONNECT', 'CONNECT cannot be tried'),
  path: z.string().startsWith('/', 'a path starts with "/"').max(8192),
  headers: z
    .array(
      z.tuple([
        headerName.refine(
          (name) => !VOUCHED.test(name) && !HOP_BY_HOP.has(name.toLowerCase()),
          'this header cannot be set from the portal',
        ),
        z.string().regex(/^[\t -~\u0080-\uffff]*$/, 'a header value cannot hold control characters'),
      ]),
    )
    .max(50)
    .default([]),
  body: z.string().optional(),
  /** Which API is meant, where several share the base path. */
  api: z.string().optional(),
  /** One of the customer's keys. A session is no key, and the gateway keeps only their hashes. */
  token: z
    .string()
    .regex(/^[!-~]{1,4096}$/, 'a key has no spaces')
    .optional(),
});
export type Trial = z.infer<typeof trial>;
