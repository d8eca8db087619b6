// Credentials for the services that workflow nodes talk to.
import { z } from 'zod';
import { id, secret } from './fields.js';

export const serviceCredentials = [z.strictObject({ id, type: z.literal('postgres'), url: secret })] as const;
