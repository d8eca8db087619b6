// A real SMTP server on loopback.
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';

/** Gives `deliver` each message as `{id, secure, to, source}`, and resolves to the port. It knows no `nobody@`. */
export async function listenForMail(t, deliver, options) {
  const server = new SMTPServer({
    disableReverseLookup: true,
    closeTimeout: 1,
    onRcptTo: ({ address }, _, done) => done(address.startsWith('nobody') ? new Error('No such user') : null),
    async onData(stream, { id, secure, envelope }, done) {
      // A sender that is killed, or gives up, leaves a message cut short, which is never delivered.
      const source = await text(stream).catch(() => undefined);
      if (source !== undefined) deliver({ id, secure, to: envelope.rcptTo.map(({ address }) => address), source });
      done();
    },
    ...options,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return server.server.address().port;
}
