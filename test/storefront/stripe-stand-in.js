// A stateful stand-in for the part of Stripe that Weir uses, on loopback, behind the real SDK. It follows Stripe's
// documentation and the SDK's types, and has never been compared with Stripe itself.
import { createHmac } from 'node:crypto';
import { startBackend } from '../support/http.js';

export const SECRET_KEY = 'sk_test_for_the_stand_in';
export const WEBHOOK_SECRET = 'whsec_for_the_stand_in';
const MINIMUM = 50;

class Refusal {
  constructor(status, error) {
    Object.assign(this, { status, error: { type: 'invalid_request_error', ...error } });
  }
}

function refuse(message, error, status = 400) {
  throw new Refusal(status, { message, ...error });
}

/** `a[b][0]=c` as `{a: {b: {0: 'c'}}}`. */
function parseForm(text) {
  const form = {};
  for (const [name, value] of new URLSearchParams(text)) {
    const keys = name.match(/[^[\]]+/g);
    const parent = keys.slice(0, -1).reduce((at, key) => Object.assign(at, { [key]: at[key] ?? {} })[key], form);
    parent[keys.at(-1)] = value;
  }
  return form;
}

const list = (data) => ({ object: 'list', data, has_more: false });
const html = (body) => ({
  headers: { 'content-type': 'text/html' },
  body: `<!doctype html><title>Stand-in</title>${body}`,
});

class Account {
  objects = new Map();
  /** Each time that money moved: `{amount, currency, customer, for}`. */
  charges = [];
  events = [];

  add(prefix, object, fields) {
    const made = { id: `${prefix}_${this.objects.size + 1}`, object, metadata: {}, ...fields };
    this.objects.set(made.id, made);
    return made;
  }

  get(id, param = 'id') {
    return (
      this.objects.get(id) ??
      refuse(`No such object: '${id}'`, { code: 'resource_missing', param }, param === 'id' ? 404 : 400)
    );
  }

  all(object, fields = {}) {
    const matches = (each) => Object.entries({ object, ...fields }).every(([name, value]) => each[name] === value);
    return [...this.objects.values()].filter(matches).reverse();
  }

  tell(type, object) {
    const event = {
      id: `evt_${this.events.length + 1}`,
      object: 'event',
      type,
      data: { object: structuredClone(object) },
    };
    this.events.push(event);
    this.onEvent(event);
  }

  openSession({ customer, mode, line_items: items, currency, allowed_payment_method_types: types, ...form }) {
    this.get(customer, 'customer');
    if (mode === 'setup' && !currency && !types) refuse('Missing required param: currency.');
    const price = items?.[0].price_data;
    if (price && Number(price.unit_amount) < MINIMUM) refuse('The total is too small.', { code: 'amount_too_small' });
    const amounts = { amount_total: price ? Number(price.unit_amount) : null, currency: price?.currency ?? null };
    const state = { status: 'open', payment_status: price ? 'unpaid' : 'no_payment_required' };
    const session = this.add('cs', 'checkout.session', {
      ...form,
      customer,
      mode,
      ...amounts,
      ...state,
      payment_intent: null,
      setup_intent: null,
    });
    return Object.assign(session, { url: `${this.url}/checkout/${session.id}` });
  }

  /** The buyer fills in the page. With `declines`, the card is refused later; with `slow`, a bank has yet to answer. */
  complete(id, { last4 = '4242', declines = false, slow = false } = {}) {
    const session = this.get(id);
    const kept = session.mode === 'setup' || session.payment_intent_data?.setup_future_usage;
    const card = { type: 'card', card: { brand: 'visa', last4 }, declines, customer: kept ? session.customer : null };
    const fields = {
      status: slow ? 'processing' : 'succeeded',
      payment_method: this.add('pm', 'payment_method', card).id,
    };
    if (session.mode === 'setup') session.setup_intent = this.add('seti', 'setup_intent', fields).id;
    else session.payment_intent = this.add('pi', 'payment_intent', fields).id;
    Object.assign(session, { status: 'complete', url: null });
    if (session.mode === 'payment' && !slow) this.#chargeSession(session);
    this.tell('checkout.session.completed', session);
    return session;
  }

  bankAnswers(id, paid) {
    const session = this.get(id);
    this.get(session.payment_intent).status = paid ? 'succeeded' : 'requires_payment_method';
    if (paid) this.#chargeSession(session);
    this.tell(`checkout.session.async_payment_${paid ? 'succeeded' : 'failed'}`, session);
  }

  expire(id) {
    this.tell('checkout.session.expired', Object.assign(this.get(id), { status: 'expired', url: null }));
  }

  refund(id, amount) {
    const refund = this.add('re', 'refund', {
      payment_intent: this.#paymentOf(id),
      amount,
      status: 'succeeded',
    });
    this.tell('refund.created', refund);
    return { fail: () => this.tell('refund.failed', Object.assign(refund, { status: 'failed' })) };
  }

  loseDispute(id) {
    const { payment_intent, amount_total: amount } = this.get(id);
    this.tell('charge.dispute.closed', this.add('dp', 'dispute', { payment_intent, amount, status: 'lost' }));
  }

  draft({ customer, ...form }) {
    this.get(customer, 'customer');
    return this.add('in', 'invoice', {
      ...form,
      customer,
      status: 'draft',
      lines: list([]),
      subtotal: 0,
      amount_paid: 0,
    });
  }

  addLine({ invoice: id, amount, currency }) {
    const invoice = this.#invoiceIn(id, 'draft');
    if (currency !== invoice.currency || !/^\d+$/.test(amount)) refuse('Invalid amount or currency.');
    invoice.lines.data.push({ amount: Number(amount) });
    invoice.subtotal += Number(amount);
    return this.add('ii', 'invoiceitem', { invoice: id });
  }

  finalize(id) {
    const invoice = this.#invoiceIn(id, 'draft');
    const customer = this.get(invoice.customer);
    const owed = invoice.subtotal + customer.balance;
    customer.balance = owed < MINIMUM ? owed : 0;
    Object.assign(invoice, {
      status: 'open',
      amount_due: owed - customer.balance,
      hosted_invoice_url: `${this.url}/invoice/${id}`,
    });
    return invoice.amount_due === 0 ? this.pay(id) : invoice;
  }

  /** Without a payment method, the customer pays on the invoice's own page. */
  pay(id, method) {
    const invoice = this.#invoiceIn(id, 'open');
    const card = method && this.get(method, 'payment_method');
    if (card && card.customer !== invoice.customer) refuse("It is not this customer's.", { param: 'payment_method' });
    if (card?.declines) {
      invoice.attempt_count = (invoice.attempt_count ?? 0) + 1;
      this.tell('invoice.payment_failed', invoice);
      refuse('Your card was declined.', { type: 'card_error', code: 'card_declined' }, 402);
    }
    const { amount_due: amount, currency, customer } = invoice;
    if (amount > 0) {
      this.charges.push({ amount, currency, customer, for: id });
      const payment = { type: 'payment_intent', payment_intent: this.add('pi', 'payment_intent', {}).id };
      this.add('inpay', 'invoice_payment', { invoice: id, status: 'paid', amount_paid: amount, payment });
    }
    this.tell('invoice.paid', Object.assign(invoice, { status: 'paid', amount_paid: amount }));
    return invoice;
  }

  voidInvoice(id) {
    const invoice = Object.assign(this.#invoiceIn(id, 'open'), { status: 'void' });
    this.tell('invoice.voided', invoice);
    return invoice;
  }

  expanded(id, paths = {}) {
    const copy = structuredClone(this.get(id));
    for (const path of Object.values(paths))
      path
        .split('.')
        .reduce((at, key) => at?.[key] && Object.assign(at, { [key]: { ...this.get(at[key]) } })[key], copy);
    return copy;
  }

  /** Of a session or an invoice. An invoice does not name its own. */
  #paymentOf(id) {
    return this.get(id).payment_intent ?? this.all('invoice_payment', { invoice: id })[0].payment.payment_intent;
  }

  #invoiceIn(id, status) {
    const invoice = this.get(id);
    return invoice.status === status ? invoice : refuse(`This invoice is ${invoice.status}.`);
  }

  #chargeSession(session) {
    session.payment_status = 'paid';
    this.charges.push({
      amount: session.amount_total,
      currency: session.currency,
      customer: session.customer,
      for: session.id,
    });
  }
}

const ROUTES = {
  'POST /v1/customers': (stripe, form) => stripe.add('cus', 'customer', { ...form, balance: 0 }),
  'POST /v1/checkout/sessions': (stripe, form) => stripe.openSession(form),
  'GET /v1/checkout/sessions/ID': (stripe, { expand }, id) => stripe.expanded(id, expand),
  'GET /v1/refunds': (stripe, { payment_intent }) => list(stripe.all('refund', { payment_intent })),
  'GET /v1/disputes': (stripe, { payment_intent }) => list(stripe.all('dispute', { payment_intent })),
  'GET /v1/invoices': (stripe, { customer }) =>
    list(stripe.all('invoice', { customer: stripe.get(customer, 'customer').id })),
  'GET /v1/invoice_payments': (stripe, { invoice, status }) => list(stripe.all('invoice_payment', { invoice, status })),
  'POST /v1/invoices': (stripe, form) => stripe.draft(form),
  'GET /v1/invoices/ID': (stripe, _, id) => stripe.get(id),
  'POST /v1/invoiceitems': (stripe, form) => stripe.addLine(form),
  'POST /v1/invoices/ID/finalize': (stripe, _, id) => stripe.finalize(id),
  'POST /v1/invoices/ID/pay': (stripe, form, id) => stripe.pay(id, form.payment_method ?? refuse('No payment method.')),
  'POST /v1/invoices/ID/void': (stripe, _, id) => stripe.voidInvoice(id),
};

function answerApi(stripe, route, id, { method, url, headers, text }) {
  try {
    if (headers.authorization !== `Bearer ${SECRET_KEY}`)
      refuse(`Invalid API Key provided: ${headers.authorization}`, {}, 401);
    const handle = ROUTES[route] ?? refuse(`Unrecognized request URL (${route})`, {}, 404);
    return { body: JSON.stringify(handle(stripe, parseForm(method === 'GET' ? url.split('?')[1] : text), id)) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { status: error.status, body: JSON.stringify({ error: error.error }) };
  }
}

/**
 * Events go to `endpoint` once that is set. `replies` holds what each idempotency key was answered: clear it, and a day
 * has passed. `after(route)` may give a reply to send in place of the true one, once the request has taken effect.
 */
export async function startStripe(t) {
  const stripe = Object.assign(new Account(), { replies: new Map(), endpoint: undefined, after: () => undefined });

  stripe.deliver = (event, { secret = WEBHOOK_SECRET, age = 0, to = stripe.endpoint } = {}) => {
    const [body, time] = [JSON.stringify(event), Math.floor(stripe.now() / 1000) - age];
    const signature = `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`;
    return fetch(to, { method: 'POST', body, headers: { 'stripe-signature': signature, connection: 'close' } }).then(
      ({ status }) => status,
    );
  };
  stripe.now = Date.now;
  stripe.onEvent = (event) => stripe.endpoint && stripe.deliver(event).catch(() => {});

  const server = await startBackend(t, async (request) => {
    const path = request.url.split('?')[0];
    const id = /\/([a-z]+_\d+)/.exec(path)?.[1];
    const route = `${request.method} ${path.replace(id, 'ID')}`;
    if (route === 'GET /checkout/ID' || route === 'GET /invoice/ID')
      return html('<form method="post"><button>Pay</button></form>');
    if (route === 'POST /checkout/ID') return { status: 303, headers: { location: stripe.complete(id).success_url } };
    if (route === 'POST /invoice/ID') return html(`Invoice ${stripe.pay(id).status}`);
    const key = request.headers['idempotency-key'];
    const reply = stripe.replies.get(key) ?? answerApi(stripe, route, id, request);
    if (key) stripe.replies.set(key, reply);
    return (await stripe.after(route)) ?? reply;
  });
  return Object.assign(stripe, { url: server.url, seen: server.seen });
}
