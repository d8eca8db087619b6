// Runs a made-up call against the present configuration, with unsaved resources laid over it.
import { z } from 'zod';
import { tokenDigest } from '../auth/token.js';
import { type Api, api } from '../config/schema/api.js';
import { type Client, type Config, client, product } from '../config/schema/document.js';
import { policy } from '../config/schema/metering.js';
import { type Sample, sample } from '../config/schema/sample.js';
import type { Explanation } from '../gateway/explanation.js';
import { messageOf, Problem } from '../http/problem.js';
import type { Pool } from '../pool/pool.js';
import { type Change, COLLECTIONS, changesOf } from './edits/kinds.js';
import { checkCatalog, type Edit, readEdits } from './edits/review.js';
import { accept, invalid } from './refusals.js';
import type { Snapshot } from './revisions/snapshot.js';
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
function namedClients(snapshot: Snapshot, { request }: Sample): Client[] {
  const words = Object.values(request.headers ?? {}).flatMap((value) =>
    [value].flat().map((text) => text.replace(/^bearer +/i, '')),
  );
  const ids = [request.client, ...words, ...words.map((word) => snapshot.tokenOwner(tokenDigest(word)))];
  return [...new Set(ids)].flatMap((id) => snapshot.get('clients', id ?? '') ?? []);
}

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

  async explain(body: unknown): Promise<Explanation> {
    const { draft: unsaved, includeDrafts = unsaved !== undefined, ...call } = accept(explainRequest, body);
    const [{ explain }, { Pool }] = await Promise.all([import('../offline/explain.js'), import('../pool/pool.js')]);
    await this.service.refresh();
    const { snapshot, checks } = this.service;
    const edits = editsOf(unsaved ?? {});
    const changes = readEdits(snapshot, edits, undefined);
    const config = this.#harmlessConfig(changes, call);
    const environment = standInEnvironment(this.service.environment);
    if (changes.length) {
      const { faults } = checkCatalog(config, config.clients ?? [], { ...checks, exposed: environment.variables });
      // The rest was valid with its real secrets, and need not be with stand-ins.
      const own = faults.flatMap((fault) => {
        const edit = edits.find(({ kind, id }) => `${kind}/${id}` === fault.resource);
        return edit?.locate ? { ...fault, path: edit.locate(fault.path) } : [];
      });
      if (own.length) throw invalid(own);
    }
    if (includeDrafts) config.apis = config.apis?.map(published);
    this.#pool ??= new Pool({ limits: checks.limits, threads: 1 });
    return explain(config, call, { environment, limits: checks.limits, pool: this.#pool }).catch((error) => {
      throw error instanceof Problem ? error : new Problem('invalid_request', messageOf(error));
    });
  }

  async close(): Promise<void> {
    await this.#pool?.close();
  }

  #harmlessConfig(changes: readonly Change[], call: Sample): Config {
    const { snapshot, environment, checks } = this.service;
    const { catalog } = forGateway(snapshot.catalogAfter(changes), checks.exposed);
    const clients = [
      ...namedClients(snapshot, call),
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
