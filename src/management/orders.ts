// Recording that a package has been paid for, or will not be, as both REST and MCP offer it.
import { existingOrder, type Order, settleOrder } from '../storefront/orders.js';
import type { Call } from './access.js';
import type { ManagementService } from './service.js';

export async function recordOrder(
  { database, audit }: ManagementService,
  call: Call,
  id: string,
  as: 'paid' | 'cancelled',
): Promise<Order> {
  const order = await database.transaction(async (transaction) => {
    const settled = await settleOrder(transaction, await existingOrder(transaction, id), as);
    const { client, metric, units, amount, currency } = settled;
    await audit.recordChange(transaction, call, null, { client, metric, units, amount, currency });
    return settled;
  });
  call.audited = true;
  return order;
}
