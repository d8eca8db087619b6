import { messageOf, Problem } from '../http/problem.js';
import { log } from '../telemetry/log.js';

/** A driver's pool or client. */
export interface Connection {
  close(): Promise<unknown>;
}

// Drivers queue without end, and keep what has timed out, so a stalled service would fill the memory.
const MOST_USERS = 2000;

interface Entry {
  connection: Promise<Connection>;
  users: number;
  usedLately: boolean;
}

/** Connections to services, one per distinct credential. They outlive a reload; those that fall out of use are closed. */
export class Connections {
  private readonly entries = new Map<string, Entry>();
  private sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly idleMs = 300_000) {}

  /** Runs `action` on the connection of that key, opening it if need be. One that fails to open is tried anew next time. */
  async use<C extends Connection, T>(
    key: string,
    open: () => Promise<C>,
    action: (connection: C) => Promise<T>,
  ): Promise<T> {
    const entry = this.entries.get(key) ?? this.add(key, open());
    if (entry.users >= MOST_USERS) {
      const reason = `${MOST_USERS} calls are already waiting for this service`;
      throw new Problem('overloaded', 'A service that the workflow needs is too busy.', {
        headers: ['retry-after', '1'],
        reason,
      });
    }
    entry.users++;
    try {
      return await action((await entry.connection) as C);
    } finally {
      entry.users--;
      entry.usedLately = true;
    }
  }

  async close(): Promise<void> {
    clearInterval(this.sweeper);
    this.sweeper = undefined;
    await Promise.all([...this.entries].map(([key, entry]) => this.remove(key, entry)));
  }

  private add(key: string, connection: Promise<Connection>): Entry {
    const entry = { connection, users: 0, usedLately: true };
    this.entries.set(key, entry);
    connection.catch(() => this.entries.get(key) === entry && this.entries.delete(key));
    this.sweeper ??= setInterval(() => this.sweep(), this.idleMs).unref();
    return entry;
  }

  private sweep(): void {
    for (const [key, entry] of this.entries) {
      if (entry.users === 0 && !entry.usedLately) void this.remove(key, entry);
      entry.usedLately = false;
    }
  }

  private async remove(key: string, entry: Entry): Promise<void> {
    this.entries.delete(key);
    const connection = await entry.connection.catch(() => undefined);
    await connection
      ?.close()
      .catch((error) => log.warn({ reason: messageOf(error) }, 'a service connection did not close'));
  }
}
