// Runs a made-up call against the present configuration, with unsaved resources laid over it.
import { z } from 'zod';
import { tokenDigest } from '../auth/token.js';
import { type Standing, standing } from '../billing/reports.js';
import { type Api, api } from '../config/schema/api.js';
import { type Config, client, product } from '../config/schema/document.js';
import { policy } from '../config/schema/metering.js';
import { type Sample, sample } from '../config/schema/sample.js';
import type { ServedClient } from '../config/update.js';
import type { Explanation } from '../gateway/explanation.js';
import { messageOf, Problem } from '../http/problem.js';
import type { AccountSpec, Estimate } from '../metering/meter.js';
import type { Pool } from '../pool/pool.js';
import { type Change, COLLECTIONS, changesOf } from './edits/kinds.js';
import { checkCatalog, type Edit, readEdits } from './edits/review.js';
import { accept, invalid, type ReportedFault } from './refusals.js';
import { standInEnvironment, withStandIns } from './secrets/stand-ins.js';
import { forGateway } from './secrets/variables.js';
import type { ManagementService } from './service.js';

const draft = z.strictObject({
  apis: z.array(api).optional(),
  products: z.array(product).optional(),
  policies: z.array(policy).optional(),
  clients: z.array(client).optional(),
});

export const explainRequest = sample.extend({
  draft: draft.optional().describe('Unsaved resources, which take the place of those with the same id.'),
  includeDrafts: z
    .boolean()
    .optional()
    .describe('Treat draft APIs and endpoints as published. Default: true with `draft`.'),
});

const published = ({ endpoints, ...rest }: Api): Api => ({
  ...rest,
  status: 'published',
  endpoints: endpoints?.map((endpoint) => ({ ...endpoint, status: 'published' })),
});

/** The stored clients that the sample could turn out to be. There may be too many to take them all. */
function namedClients(service: ManagementService, { request }: Sample): ServedClient[] {
  const words = Object.values(request.headers ?? {}).flatMap((value) =>
    [value].flat().map((text) => text.replace(/^bearer +/i, '')),
  );
  const owners = [service.snapshot, service.roster.signedUp].flatMap((holder) =>
    words.map((word) => holder.tokenOwner(tokenDigest(word))),
  );
  return [...new Set([request.client, ...words, ...owners])].flatMap((id) => service.client(id ?? '') ?? []);
}

type Refuse = (spec: AccountSpec, estimates: readonly Estimate[]) => Problem | undefined;

/** Refuses what the live gateway would, going by what these clients have left. Rate limits are not counted. */
async function refusalsOf(service: ManagementService, clients: ServedClient[], { products }: Config): Promise<Refuse> {
  const left = new Map<string, Standing[]>();
  for (const client of clients) {
    const metrics = products?.find(({ id }) => id === client.product)?.metrics ?? [];
    left.set(client.id, await standing(service.database, client, metrics));
  }
  return ({ client, metrics }, estimates) => {
    if (clients.some(({ id, overdue }) => overdue && id === client?.id))
      return new Problem('payment_required', 'This client has an overdue invoice.');
    for (const [i, { units, open }] of estimates.entries()) {
      const label = metrics[i]?.label;
      const remaining = left.get(client?.id ?? '')?.find(({ metric }) => metric === label)?.remaining ?? Infinity;
      const needed = Math.max(units, Number(open));
      if (needed > remaining)
        return new Problem(
          'quota_exceeded',
          `This client has ${remaining} "${label}" left, and the call needs ${needed}.`,
        );
    }
    return undefined;
  };
}

/** `warnings` are the likely mistakes in the unsaved resources. */
type Reviewed = Explanation & { warnings: ReportedFault[] };

function editsOf(unsaved: z.infer<typeof draft>): Edit[] {
  return draft
    .keyof()
    .options.flatMap((kind) =>
      (unsaved[kind] ?? []).map(
        (value, i): Edit => ({ kind, id: value.id, value, locate: (path) => ['draft', kind, i, ...path] }),
      ),
    );
}

export class Playground {
  #pool: Pool | undefined;

  constructor(private readonly service: ManagementService) {}

  async explain(body: unknown): Promise<Reviewed> {
    const { draft: unsaved, includeDrafts = unsaved !== undefined, ...call } = accept(explainRequest, body);
    const [{ explain }, { Pool }] = await Promise.all([import('../offline/explain.js'), import('../pool/pool.js')]);
    await this.service.refresh();
    const { snapshot, checks } = this.service;
    const edits = editsOf(unsaved ?? {});
    const changes = readEdits(snapshot, edits, undefined);
    const named = namedClients(this.service, call);
    const config = this.#harmlessConfig(changes, named);
    const environment = standInEnvironment(this.service.environment);
    // The rest was valid with its real secrets, and need not be with stand-ins.
    const own = (faults: ReportedFault[] = []) =>
      faults.flatMap((fault) => {
        const edit = edits.find(({ kind, id }) => `${kind}/${id}` === fault.resource);
        return edit?.locate && !fault.note ? { ...fault, path: edit.locate(fault.path) } : [];
      });
    const reviewing = { ...checks, exposed: environment.variables };
    const findings = edits.length ? checkCatalog(config, config.clients ?? [], reviewing) : undefined;
    const faults = own(findings?.faults);
    if (faults.length) throw invalid(faults);
    if (includeDrafts) config.apis = config.apis?.map(published);
    this.#pool ??= new Pool({ limits: checks.limits, threads: 1 });
    const refuse = await refusalsOf(this.service, named, config);
    const options = { environment, limits: checks.limits, pool: this.#pool, refuse };
    const explanation = await explain(config, call, options).catch((error) => {
      throw error instanceof Problem ? error : new Problem('invalid_request', messageOf(error));
    });
    return { ...explanation, warnings: own(findings?.warnings) };
  }

  async close(): Promise<void> {
    await this.#pool?.close();
  }

  #harmlessConfig(changes: readonly Change[], named: readonly ServedClient[]): Config {
    const { snapshot, environment, checks } = this.service;
    const { catalog } = forGateway(snapshot.catalogAfter(changes), checks.exposed);
    const clients = [
      ...named.map(({ ceilings: _ceilings, overdue: _overdue, ...client }) => client),
      ...changesOf(changes, 'clients').flatMap(({ after }) => after ?? []),
    ];
    const real: Config = { ...catalog, clients: [...new Map(clients.map((each) => [each.id, each])).values()] };
    const lists = COLLECTIONS.map((kind) => [
      kind,
      real[kind]?.map((resource) => withStandIns(kind, resource, environment)),
    ]);
    return { version: 1, ...Object.fromEntries(lists) };
  }
}
