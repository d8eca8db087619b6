import { createHmac } from 'node:crypto';
import type { CorsPolicy } from '../auth/cors.js';
import type { Guard, Member } from '../auth/identity.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Product } from '../config/schema/document.js';
import { parameterNames, type Segment } from '../http/path-pattern.js';
import { Problem } from '../http/problem.js';
import type { Account } from '../metering/meter.js';
import { type RouteFigures, routeFigures } from '../telemetry/metrics.js';
import type { Upstream } from '../upstream/network.js';
import { compileValidation, type Validation } from '../validation/validation.js';
import { compileWorkflow } from '../workflow/compile.js';
import type { CompiledWorkflow } from '../workflow/run.js';
import { isGranted } from './grants.js';
import { compilePlan, type Plan } from './plan.js';
import type { Table } from './table.js';
import { compileRewrite, type Rewrite, targetUrls, upstreamSpec } from './target.js';

/** A route as it serves one caller. */
export interface Binding {
  readonly plan: Plan;
  readonly account: Account;
  readonly product: Product | undefined;
  readonly planType: string | null;
  readonly userId: string | null;
}

const planTypeOf = ({ type, metrics }: Product) =>
  type ?? (metrics?.some(({ prepaid, price }) => prepaid || price) ? 'payasyougo' : 'periodic');

/** One endpoint, compiled. Its plans are made when a product first calls it, since most pairs never meet. */
export class Route {
  readonly parameterNames: string[];
  readonly guard: Guard;
  readonly validation: Validation;
  readonly rewrite: Rewrite | undefined;
  /** Undefined for a workflow that needs none. */
  readonly upstream: Upstream | undefined;
  readonly workflow: CompiledWorkflow | undefined;
  readonly figures: RouteFigures;
  private readonly plans = new Map<Product | undefined, Plan>();
  private readonly bindings = new WeakMap<Member, Binding>();
  private anonymous: Binding | undefined;

  constructor(
    private readonly table: Table,
    readonly api: Api,
    readonly endpoint: Endpoint | undefined,
    readonly segments: Segment[],
    readonly cors: CorsPolicy | undefined,
  ) {
    const { credentials, environment, services } = table;
    const { limits, network, connections, pool: evaluator } = services;
    const context = { credentials, environment, limits, network, connections, evaluator };
    this.parameterNames = parameterNames(segments);
    this.guard = services.access.guard(api, endpoint);
    this.validation = endpoint ? compileValidation(endpoint, limits) : {};
    this.rewrite = compileRewrite(endpoint, this.parameterNames);
    this.upstream = targetUrls(api, endpoint).length
      ? network.upstream(upstreamSpec(api, endpoint, context))
      : undefined;
    this.workflow = endpoint?.workflow && compileWorkflow(endpoint, context);
    this.figures = routeFigures(api.id, endpoint?.id ?? '');
  }

  /** Throws a Problem if the client has not been granted the API. */
  bind(member: Member | undefined): Binding {
    if (!member) {
      this.anonymous ??= this.newBinding(undefined);
      return this.anonymous;
    }
    let binding = this.bindings.get(member);
    if (!binding) {
      binding = this.newBinding(member);
      this.bindings.set(member, binding);
    }
    return binding;
  }

  private newBinding(member: Member | undefined): Binding {
    const { products, policies, services } = this.table;
    const client = member?.client;
    const product = products.get(client?.product);
    if (client && !isGranted(this.api, this.endpoint, client, product))
      throw new Problem('forbidden', 'This client has not been granted this endpoint.');
    const plan = this.plans.get(product) ?? compilePlan(this, product, services.limits);
    this.plans.set(product, plan);
    const policyIds = new Set([member?.profile.policy ?? client?.policy ?? product?.policy, this.api.policy]);
    return {
      plan,
      product,
      account: services.meter.account({
        client,
        policies: [...policyIds].flatMap((id) => policies.get(id) ?? []),
        metrics: plan.tariff.metrics,
      }),
      planType: product ? planTypeOf(product) : null,
      userId: client ? createHmac('sha256', services.userIdKey).update(client.id).digest('hex').slice(0, 32) : null,
    };
  }
}
