import Big from 'big.js';
import { Problem } from '../http/problem.js';
import type { Queryable } from '../store/database.js';
import { queryWith } from '../store/sql.js';
import { lockBooks } from './accounts.js';
import { negated, sumOf } from './money.js';
import { isoTime } from './reading.js';
import { checkKey } from './top-up.js';

export interface CreditRequest {
  client: string;
  amount: string | number;
  currency: string;
  reason: string;
  /** The `Idempotency-Key`. Each client has its own keys. */
  key: string;
}

export interface Credit {
  client: string;
  amount: string;
  currency: string;
  reason: string;
  at: string;
  /** All of the client's credit in this currency that no invoice has taken. */
  balance: string;
  /** This key had been used before, so nothing was added. */
  repeated: boolean;
}

/** What is left of clients' credits, by `client currency`. An invoice that is void has given back what it took. */
export async function creditBalances(store: Queryable, clients: readonly string[]): Promise<Map<string, string>> {
  const rows = await queryWith<{ client: string; currency: string; amount: string; taken: number }>(
    store,
    { id: 'TEXT' },
    clients.map((client) => [client]),
    `SELECT client, currency, amount, 0 AS taken FROM input CROSS JOIN credits WHERE client = input.id UNION ALL
     SELECT client, currency, credited, 1 FROM input CROSS JOIN invoices
     WHERE client = input.id AND status <> 'void' AND credited <> '0'`,
  );
  const balances = new Map<string, string>();
  for (const { client, currency, amount, taken } of rows) {
    const key = `${client} ${currency}`;
    balances.set(key, sumOf([balances.get(key) ?? '0', taken ? negated(amount) : amount]));
  }
  return balances;
}

/** Once per key. Rejects with a Problem. */
export async function addCredit(transaction: Queryable, request: CreditRequest, now = Date.now()): Promise<Credit> {
  const { client, currency, reason, key } = request;
  const amount = Big(request.amount).toFixed();
  if (Big(amount).lte(0)) throw new Problem('invalid_request', '"amount" must be above zero.');
  checkKey(key);
  await lockBooks(transaction);
  const [earlier] = await transaction.query<{ amount: string; currency: string; reason: string; at: number }>(
    'SELECT amount, currency, reason, at FROM credits WHERE client = ? AND idempotency_key = ?',
    [client, key],
  );
  if (!earlier) {
    await transaction.query(
      'INSERT INTO credits (client, idempotency_key, amount, currency, reason, at) VALUES (?, ?, ?, ?, ?, ?)',
      [client, key, amount, currency, reason, now],
    );
  } else if (earlier.amount !== amount || earlier.currency !== currency) {
    const detail = `This Idempotency-Key was used for another credit: ${earlier.amount} ${earlier.currency}.`;
    throw new Problem('conflict', detail);
  }
  const balance = (await creditBalances(transaction, [client])).get(`${client} ${currency}`) ?? '0';
  const first = earlier ?? { reason, at: now };
  return {
    client,
    amount,
    currency,
    reason: first.reason,
    at: isoTime(first.at),
    balance,
    repeated: first === earlier,
  };
}
