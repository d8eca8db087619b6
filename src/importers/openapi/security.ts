// Security requirements. A document names its schemes but holds none of their secrets, so most become Weir's own clients.
import type { Endpoint } from '../../config/schema/api.js';
import type { Field } from '../source.js';
import type { References } from './references.js';

export interface TokenOptions {
  /** The OpenID issuer of the document's OAuth 2 and bearer tokens. */
  issuer?: string;
  audience?: string;
}

/** One way to be let in: every scheme in it, with every scope listed for that scheme. */
type Alternative = { scheme: string; scopes: string[] }[];

const DISCOVERY_PATH = /\/\.well-known\/openid-configuration\/?$/;

function alternativesOf(security: Field): Alternative[] {
  const alternatives = security
    .items()
    .map((item) => item.entries().map((entry) => ({ scheme: entry.key, scopes: entry.texts() })));
  security.take();
  return alternatives;
}

const isOpen = (alternatives: Alternative[]) =>
  alternatives.length === 0 || alternatives.some((all) => all.length === 0);

export class Security {
  readonly auth: 'none' | 'required' | { type: 'oidc'; issuer: string; audience: string | undefined };
  private readonly issuers = new Map<string, string>();

  /** `requirements` are those in force for each operation. */
  constructor(schemes: Field, requirements: readonly Field[], references: References, options: TokenOptions) {
    for (const entry of schemes.entries()) {
      const scheme = references.follow(entry);
      const issuer = scheme && issuerOf(scheme, options);
      if (issuer) this.issuers.set(entry.key, issuer);
    }
    schemes.take();
    const guarded = requirements.map(alternativesOf).filter((alternatives) => !isOpen(alternatives));
    const issuer = [...this.issuers.values()].find((candidate) =>
      guarded.every((alternatives) => this.byToken(alternatives, candidate).length > 0),
    );
    const used = new Set(guarded.flat(2).map(({ scheme }) => scheme));
    if (guarded.length === 0) this.auth = 'none';
    else this.auth = issuer ? { type: 'oidc', issuer, audience: options.audience } : 'required';
    for (const name of new Set([...used, ...schemes.entries().map(({ key }) => key)])) {
      const note = used.has(name) ? this.noteFor(name) : 'not carried over: no operation needs it';
      if (note) schemes.get(name).note(note);
    }
  }

  private noteFor(scheme: string): string | undefined {
    const { auth } = this;
    if (typeof auth === 'string') {
      return "replaced by Weir's clients: add `clients` for the callers, and a credential if the backend still checks its own";
    }
    if (this.issuers.get(scheme) !== auth.issuer) return `not carried over: callers need a token from ${auth.issuer}`;
    return auth.audience ? undefined : 'a token for any audience is accepted; narrow it with --audience';
  }

  /** The scopes of each alternative that a token from `issuer` meets by itself. */
  private byToken(alternatives: Alternative[], issuer: string): string[][] {
    return alternatives
      .filter((all) => all.every(({ scheme }) => this.issuers.get(scheme) === issuer))
      .map((all) => [...new Set(all.flatMap(({ scopes }) => scopes))]);
  }

  /** `operation` is where notes go. */
  access(requirement: Field, operation: Field): Pick<Endpoint, 'anonymous' | 'scopes' | 'status'> {
    const { auth } = this;
    const alternatives = alternativesOf(requirement);
    if (isOpen(alternatives)) return auth === 'none' ? {} : { anonymous: true };
    if (typeof auth === 'string') {
      const scopes = new Set(alternatives.flat().flatMap((part) => part.scopes));
      if (scopes.size)
        requirement.note(`any client granted the API may call; clients have no scopes (${[...scopes].join(', ')})`);
      return {};
    }
    const needs = this.byToken(alternatives, auth.issuer);
    if (needs.some((scopes) => scopes.length === 0)) return {};
    // Weir asks for any one of an endpoint's scopes; OpenAPI, for all of an alternative's.
    const sufficient = needs.filter((scopes) => scopes.length === 1).flat();
    if (sufficient.length < needs.length) {
      const outcome = sufficient.length ? 'that way in is left out' : 'the endpoint is a draft';
      operation.note(`Weir cannot ask for several scopes at once, so ${outcome}`);
    }
    return sufficient.length ? { scopes: sufficient } : { status: 'draft' };
  }
}

function issuerOf(scheme: Field, options: TokenOptions): string | undefined {
  const type = scheme.get('type').text();
  const isBearer = type === 'http' && scheme.get('scheme').text()?.toLowerCase() === 'bearer';
  if (type !== 'openIdConnect') return type === 'oauth2' || isBearer ? options.issuer : undefined;
  const url = scheme.get('openIdConnectUrl').text() ?? '';
  return (
    options.issuer ?? (/^https?:/.test(url) && DISCOVERY_PATH.test(url) ? url.replace(DISCOVERY_PATH, '') : undefined)
  );
}
