// Products, clients and policies. Credentials have no tools: a secret should not pass through a model.
import { z } from 'zod';
import { id } from '../../config/schema/fields.js';
import { NOUNS, SCHEMAS } from '../edits/kinds.js';
import { shown } from '../edits/lookup.js';
import { creating, deleteResource, rotation, saveResource } from '../edits/resource-edits.js';
import { clearable, type ManagementTool, pagingArguments, tool, withFields } from './tool.js';

function toolsFor(kind: 'products' | 'clients' | 'policies'): ManagementTool[] {
  const noun = NOUNS[kind];
  const schema: z.ZodObject = SCHEMAS[kind];
  const key = `${noun}Id`;
  const address = z.strictObject({ [key]: id });
  const tokens = kind === 'clients' ? ' A token profile given no token gets a new one, shown only in this reply.' : '';
  return [
    tool({
      name: `list_${kind}`,
      description: `Lists ${kind}, ordered by id, 100 unless told otherwise. For the next ones, pass the last id as "after".`,
      role: 'viewer',
      input: pagingArguments,
      run: ({ limit = 100, ...query }, { service }) => service.list(kind, { ...query, limit }).items,
    }),
    tool({
      name: `get_${noun}`,
      description: `Reads one ${noun}.`,
      role: 'viewer',
      input: address,
      run: (args, { service }) => shown(service.holderOf(kind, String(args[key])), kind, String(args[key])),
    }),
    tool({
      name: `create_${noun}`,
      description: `Creates a ${noun}.${tokens}`,
      role: 'modifier',
      input: z.strictObject(schema.shape),
      async run(args, { service, call }) {
        const { resource, result } = await saveResource(service, call, kind, creating(args));
        return { ...resource, warning: result.effects.find((effect) => effect.kind === 'account')?.message };
      },
    }),
    tool({
      name: `update_${noun}`,
      description: `Replaces the given fields of a ${noun}. Null removes a field.${tokens}`,
      role: 'modifier',
      input: clearable(schema.omit({ id: true })).extend(address.shape),
      async run({ [key]: target, ...given }, { service, call }) {
        const fields = (current?: object) => withFields(current, given);
        return (await saveResource(service, call, kind, { mode: 'update', id: String(target), fields })).resource;
      },
    }),
    tool({
      name: `delete_${noun}`,
      description: `Deletes a ${noun}, unless something refers to it.`,
      role: 'modifier',
      input: address,
      async run(args, { service, call }) {
        await deleteResource(service, call, kind, String(args[key]));
        return { deleted: args[key] };
      },
    }),
  ];
}

export const resourceTools: ManagementTool[] = [
  ...toolsFor('products'),
  ...toolsFor('clients'),
  ...toolsFor('policies'),
  tool({
    name: 'rotate_client_token',
    description:
      "Gives a client's profile a new token, shown only in this reply. The old one stops working, or after `overlap`.",
    role: 'modifier',
    input: rotation.extend({ clientId: id, profileId: id }),
    run: async ({ clientId, profileId, overlap }, { service, call }) => ({
      token: await service.rotateToken(call, clientId, profileId, overlap),
    }),
  }),
];
