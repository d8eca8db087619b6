// A Kafka broker that takes only TLS and SASL, and goes no further than signing a client in.
import { createHash, createHmac, pbkdf2Sync } from 'node:crypto';
import { compact, hex, int32, kafkaLength, startServer } from './wire-mocks.js';

const API = { metadata: 3, saslHandshake: 17, apiVersions: 18, saslAuthenticate: 36 };
const VERSIONS = ['0003 0009 0009', '0011 0001 0001', '0024 0001 0002'];
const AUTHENTICATION_FAILED = '003a';
const SALT = Buffer.from('salt');

/** Each yields its challenges, and returns its last words if the client has proved the password. */
// biome-ignore lint/correctness/useYield: PLAIN has no challenge.
function* plain(first, { username, password }) {
  return first === `\0${username}\0${password}` ? '' : undefined;
}

/** RFC 5802. */
function* scram(first, { username, password, mechanism }) {
  const algorithm = `sha${mechanism.slice(-3)}`;
  const hmac = (key, text) => createHmac(algorithm, key).update(text).digest();
  const [bare, name, nonce] = /n=([^,]+),r=([^,]+)$/.exec(first);
  const challenge = `r=${nonce}broker,s=${SALT.toString('base64')},i=4096`;
  const [last, proof] = (yield challenge).split(',p=');
  const said = `${bare},${challenge},${last}`;
  const salted = pbkdf2Sync(password, SALT, 4096, mechanism.slice(-3) / 8, algorithm);
  const key = hmac(salted, 'Client Key');
  const signature = hmac(createHash(algorithm).update(key).digest(), said);
  if (name !== username || proof !== key.map((byte, i) => byte ^ signature[i]).toString('base64')) return undefined;
  return `v=${hmac(hmac(salted, 'Server Key'), said).toString('base64')}`;
}

/** `signedIn` has the server name and the mechanism of each connection that proved the password. */
export async function startSecuredBroker(t, tls, account) {
  const broker = { signedIn: [] };
  const serve = (socket) => {
    let mechanism;
    let talk;
    function authenticate(text, flexible) {
      talk ??= (mechanism === 'PLAIN' ? plain : scram)(text, { ...account, mechanism });
      const { done, value } = talk.next(text);
      if (done && value !== undefined) broker.signedIn.push({ servername: socket.servername, mechanism });
      const [code, words] = value === undefined ? [AUTHENTICATION_FAILED, ''] : ['0000', value];
      return flexible
        ? `00 ${code} 00 ${compact(words)} 0000000000000000 00`
        : `${code} ffff ${int32(words.length)} ${Buffer.from(words).toString('hex')} 0000000000000000`;
    }
    function answer(api, version, body) {
      if (api === API.apiVersions)
        return version < 3
          ? `0000 00000003 ${VERSIONS.join('')} 00000000`
          : `0000 04 ${VERSIONS.join('00')}00 00000000 00`;
      if (api === API.metadata) return `00 00000000 01 ${compact('mock')} 00000001 01 00000000 00`;
      if (api === API.saslHandshake) {
        mechanism = body.subarray(2).toString();
        return `0000 00000001 ${body.toString('hex')}`;
      }
      // Version 2 has a byte of tags at each end, and a length of one or two bytes.
      const text = version < 2 ? body.subarray(4) : body.subarray(body[1] < 128 ? 2 : 3, -1);
      return authenticate(text.toString(), version >= 2);
    }
    return (request) => {
      const body = request.subarray(14 + request.readInt16BE(12));
      const reply = hex(answer(request.readInt16BE(4), request.readInt16BE(6), body));
      socket.write(Buffer.concat([hex(int32(reply.length + 4)), request.subarray(8, 12), reply]));
    };
  };
  broker.port = await startServer(t, kafkaLength, serve, tls);
  return broker;
}
