import { createHash } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { reveal } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Secret } from '../config/schema/fields.js';
import { Backend, type BackendOptions } from './backend.js';
import { basicAuthorization, headerSigner, querySigner, signed } from './credentials/fixed.js';
import { withBearerToken } from './credentials/oauth2.js';
import { secretsOf } from './credentials/secrets.js';
import { Tokens } from './credentials/tokens.js';
import type { ClientKind, Network, Upstream, UpstreamSpec } from './network.js';
import { HttpProxy } from './proxy.js';
import { Watchdog } from './watchdog.js';

type OpenBackend = (options: BackendOptions) => Backend;

const proxyOf = ({ proxy, environment }: UpstreamSpec) =>
  proxy === undefined ? undefined : new HttpProxy(reveal(proxy, environment));

function backendOptions(spec: UpstreamSpec): BackendOptions {
  const { urls, timeoutMs, connectTimeoutMs, maxConnectionAgeMs, ca, insecure = false, credential, environment } = spec;
  const own = credential?.type === 'mtls' ? credential : undefined;
  const text = (secret: Secret | undefined) => secret && reveal(secret, environment);
  const authorities = [ca, text(own?.ca)].filter((pem) => pem !== undefined);
  const tls = {
    ca: authorities.length > 0 ? authorities : undefined,
    cert: text(own?.certificate),
    key: text(own?.key),
  };
  return { urls, timeoutMs, connectTimeoutMs, maxConnectionAgeMs, proxy: proxyOf(spec), insecure, tls };
}

/** The issuer may be public or sit beside the backend, so it is trusted by either kind of authority. */
function issuerOptions(spec: UpstreamSpec, tokenUrl: string): BackendOptions {
  const beside = spec.urls.some((url) => new URL(url).origin === new URL(tokenUrl).origin);
  return {
    urls: [tokenUrl],
    timeoutMs: spec.timeoutMs,
    connectTimeoutMs: spec.connectTimeoutMs,
    proxy: beside ? proxyOf(spec) : undefined,
    insecure: beside && spec.insecure === true,
    tls: { ca: spec.ca ? [...rootCertificates, spec.ca] : undefined },
  };
}

function withCredential(backend: Backend, spec: UpstreamSpec, open: OpenBackend): Upstream {
  const { credential, environment } = spec;
  switch (credential?.type) {
    case 'apiKey': {
      const { query, header = 'x-api-key', prefix = '' } = credential;
      const key = prefix + reveal(credential.key, environment);
      return signed(backend, query ? querySigner(query, key) : headerSigner(header, key));
    }
    case 'basic': {
      const password = reveal(credential.password, environment);
      return signed(backend, headerSigner('authorization', basicAuthorization(credential.username, password)));
    }
    case 'oauth2': {
      const issuer = open(issuerOptions(spec, credential.tokenUrl));
      const tokens = new Tokens(issuer, credential, reveal(credential.clientSecret, environment));
      return withBearerToken(backend, tokens, (spec.urls[0] ?? '').replace(/\/?(\?.*)?$/, ''));
    }
    default:
      return backend;
  }
}

/** Equal for specs that may share connections and tokens. It covers the secrets' text, so a rotation takes effect. */
function fingerprint(spec: UpstreamSpec): string {
  const { urls, timeoutMs, connectTimeoutMs, maxConnectionAgeMs, proxy, ca, insecure, credential, environment } = spec;
  const secrets = [proxy ?? '', ...(credential ? secretsOf(credential) : [])].map((each) => reveal(each, environment));
  const parts = [urls, timeoutMs, connectTimeoutMs, maxConnectionAgeMs, ca, insecure === true, credential, secrets];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

export function openNetwork(limits: Limits, client: ClientKind = 'lean'): Network {
  const watchdog = new Watchdog();
  const open: OpenBackend = (options) => new Backend(options, limits, watchdog, client);
  // Held weakly: an upstream lasts while a configuration or one of its own connections refers to it.
  const known = new Map<string, WeakRef<Upstream>>();
  const keptByBackend = new WeakMap<Backend, Upstream>();
  const forget = new FinalizationRegistry<string>((key) => known.get(key)?.deref() || known.delete(key));

  return {
    upstream(spec) {
      const key = fingerprint(spec);
      const existing = known.get(key)?.deref();
      if (existing) return existing;
      const backend = open(backendOptions(spec));
      const upstream = withCredential(backend, spec, open);
      keptByBackend.set(backend, upstream);
      known.set(key, new WeakRef(upstream));
      forget.register(upstream, key);
      return upstream;
    },
    async close() {
      watchdog.close();
    },
  };
}
