import { createPrivateKey, createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import { isMeantFor } from '../../auth/claims.js';
import { NBF_TOLERANCE_SECONDS } from '../../auth/jwt.js';
import { milliseconds } from '../../config/duration.js';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import { Problem } from '../../http/problem.js';
import { entriesOf, isObject, objectOf } from '../../json/value.js';
import { stringifyJson } from '../../json/write.js';
import { textField, valueField } from '../fields.js';
import { showText } from '../report.js';
import type { Site } from '../site.js';
import { outputOf, type Step } from '../step.js';

interface Keys {
  alg: string;
  kid: string | undefined;
  signing: KeyObject | undefined;
  verifying: KeyObject;
}

/** By the kind of key or its curve; the first is the default. */
const ALGORITHMS: Record<string, string[]> = {
  secret: ['HS256', 'HS384', 'HS512'],
  rsa: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  prime256v1: ['ES256'],
  secp384r1: ['ES384'],
  secp521r1: ['ES512'],
  ed25519: ['EdDSA'],
};

function keysOf(credential: CredentialOf<'jwt'>, site: Site): Keys | undefined {
  const fault = (why: string) => void site.fault(['credential'], `the credential "${credential.id}" ${why}`);
  const { secret, privateKey, publicKey } = credential;
  if (Boolean(secret) === Boolean(privateKey ?? publicKey))
    return fault('needs either "secret", or "privateKey" or "publicKey"');
  const text = site.reveal(secret ?? privateKey ?? publicKey);
  if (text === undefined) return undefined;
  let key: KeyObject;
  try {
    key = secret ? createSecretKey(Buffer.from(text)) : privateKey ? createPrivateKey(text) : createPublicKey(text);
  } catch {
    return fault('has a key that is not valid, unencrypted PEM');
  }
  const suited = ALGORITHMS[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? 'secret'] ?? [];
  const alg = credential.algorithm ?? suited[0];
  if (!alg || !suited.includes(alg)) return fault(`has a key that does not suit ${alg ?? 'any JWT algorithm'}`);
  return {
    alg,
    kid: credential.keyId,
    signing: key.type === 'public' ? undefined : key,
    verifying: key.type === 'private' ? createPublicKey(key) : key,
  };
}

function signing(node: NodeOf<'jwt_node'>, site: Site, keys: Keys | undefined): Step<string> {
  if (keys && !keys.signing) site.fault(['credential'], 'signing needs a credential with "secret" or "privateKey"');
  const claimsOf = valueField(site, ['claims'], node.claims ?? {});
  const lifetime = Math.ceil(milliseconds(node.expiresIn ?? '5m') / 1000);
  return {
    input(task) {
      const claims = claimsOf(task);
      if (!isObject(claims)) throw new Error('"claims" must give an object');
      const iat = Math.floor(Date.now() / 1000);
      // These come last, so that claims taken from a caller cannot override them.
      const own = {
        ...(node.issuer && { iss: node.issuer }),
        ...(node.audience && { aud: node.audience }),
        iat,
        exp: iat + lifetime,
      };
      return stringifyJson(objectOf([...entriesOf(claims), ...Object.entries(own)]));
    },
    async run(payload, task) {
      const { alg, kid, signing: key } = keys as Keys;
      const { CompactSign } = await import('jose');
      const token = await new CompactSign(Buffer.from(payload))
        .setProtectedHeader({ alg, typ: 'JWT', kid })
        .sign(key as KeyObject);
      // Whoever may try a workflow out must not get a usable token from that.
      return outputOf(JSON.stringify(task.call.canned ? token.replace(/[^.]+$/, 'unsigned') : token));
    },
    show: (payload) => ({ claims: showText(payload) }),
  };
}

function verifying(node: NodeOf<'jwt_node'>, site: Site, keys: Keys | undefined): Step<string> {
  const tokenOf = textField(site, ['token'], node.token);
  const { issuer, audience } = node;
  return {
    input: (task) => (tokenOf(task) ?? '').replace(/^Bearer +/i, ''),
    async run(token) {
      const { alg, verifying: key } = keys as Keys;
      const { errors, jwtVerify } = await import('jose');
      try {
        const { payload } = await jwtVerify(token, key, {
          algorithms: [alg],
          issuer,
          clockTolerance: NBF_TOLERANCE_SECONDS,
        });
        if (payload.exp !== undefined && Date.now() >= payload.exp * 1000)
          throw new errors.JOSEError('"exp" has passed');
        if (!isMeantFor(payload, audience)) throw new errors.JOSEError('unexpected "aud" claim value');
      } catch (error) {
        if (!(error instanceof errors.JOSEError)) throw error;
        throw new Problem('unauthenticated', 'The token is not valid.', {
          reason: error.message,
          headers: ['www-authenticate', 'Bearer error="invalid_token"'],
        });
      }
      // The payload's own text keeps big integers.
      return outputOf(Buffer.from(token.split('.')[1] as string, 'base64url').toString());
    },
    show: (token) => ({ token: token.replace(/[^.]+$/, '***') }),
  };
}

export function jwtNode(node: NodeOf<'jwt_node'>, site: Site): Step<string> {
  const credential = site.credential(node.credential, ['jwt']);
  const keys = credential && keysOf(credential, site);
  const signs = node.operation === 'sign';
  site.expectFields(
    node.operation,
    ['claims', 'expiresIn', 'token'],
    signs ? [] : ['token'],
    signs ? ['claims', 'expiresIn'] : [],
  );
  return (signs ? signing : verifying)(node, site, keys);
}
