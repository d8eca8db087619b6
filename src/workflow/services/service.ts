// What every node that talks to a service shares: its pooled connection, its failures and its place in a dry run.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { tooLarge } from '../../body/encoding.js';
import { causeOf, codeOf } from '../../connect/failure.js';
import { Problem } from '../../http/problem.js';
import { percentDecode } from '../../http/query.js';
import { Uncanned } from '../canned.js';
import type { Connection } from '../connections.js';
import type { Site } from '../site.js';
import { outputOf, ServiceProblem, type Step } from '../step.js';

export const CONNECT_TIMEOUT_MS = 5000;
export const DEFAULT_POOL_SIZE = 5;

export interface Service<C extends Connection> {
  /** All that tells one connection from another, secrets revealed. */
  settings: object;
  /** Kept out of the log. */
  secrets: (string | undefined)[];
  /** What to install, where the driver is an optional peer. */
  driver?: { name: string; install?: string };
  /** Loads the driver and connects. */
  open(): Promise<C>;
  /** Whether an error on an open pool or client means that the service could not be reached. */
  unreachable(error: unknown): boolean;
}

export function isInstalled(name: string): boolean {
  try {
    createRequire(import.meta.url).resolve(name);
    return true;
  } catch {
    return false;
  }
}

/** Drivers quote their settings in some errors: each secret, and the password inside one that is a URL or a connection string. */
export function scrubbed(text: string, secrets: (string | undefined)[]): string {
  const words = secrets.flatMap((secret = '') => {
    const [, inUrl, password = inUrl ?? ''] = /\/\/[^:/]*:(.+)@|(?:password|pwd)\s*=\s*([^;&]+)/i.exec(secret) ?? [];
    return [secret, password, percentDecode(password)].filter(Boolean);
  });
  return words.reduce((rest, word) => rest.replaceAll(word, '***'), text);
}

/** A node's `run`, from an action that gives its output as JSON text. `service` is undefined only for a node that is at fault. */
export function serviceCall<C extends Connection, Input>(
  site: Site,
  service: Service<C> | undefined,
  action: (connection: C, input: Input, signal: AbortSignal) => Promise<string>,
): Step<Input>['run'] {
  const { id } = site.vertex.node;
  const { bodyBytes } = site.draft.limits;
  const driver = service?.driver;
  if (driver && !isInstalled(driver.name))
    site.fault(
      ['credential'],
      `the driver "${driver.name}" is not installed: run "npm install ${driver.install ?? driver.name}" where Weir is installed`,
    );
  const key = createHash('sha256')
    .update(JSON.stringify(service?.settings ?? null))
    .digest('base64');

  return async (input, task) => {
    if (task.call.canned)
      throw new Uncanned(`a dry run contacts no service: add its result as nodes.${id}, {output: ...} or {error: ...}`);
    const { open, unreachable, secrets } = service as Service<C>;
    const controller = new AbortController();
    const work = { reached: false, abort: () => controller.abort() };
    task.work = work;
    let json: string;
    try {
      json = await task.outside.connections.use(key, open, (connection) => {
        controller.signal.throwIfAborted();
        work.reached = true;
        return action(connection, input, controller.signal);
      });
    } catch (error) {
      if (error instanceof Problem) throw error;
      if (unreachable(error)) work.reached = false;
      const reason = scrubbed(causeOf(error), secrets);
      const problem = work.reached
        ? new ServiceProblem('workflow_failed', 'A service that the workflow needs refused the request.', { reason })
        : new ServiceProblem('upstream_unreachable', 'A service that the workflow needs could not be reached.', {
            reason,
          });
      problem.serviceCode = codeOf(error);
      throw problem;
    }
    if (json.length > bodyBytes) throw tooLarge('response', bodyBytes);
    return outputOf(json);
  };
}
