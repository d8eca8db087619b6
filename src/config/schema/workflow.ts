import { z } from 'zod';
import { id } from './fields.js';

export const workflow = z
  .strictObject({
    nodes: z.array(z.looseObject({ id, type: z.string() })),
    edges: z.array(z.strictObject({ from: id, to: id, branch: z.union([z.boolean(), z.string()]).optional() })),
  })
  .meta({ id: 'Workflow' });
export type Workflow = z.infer<typeof workflow>;
