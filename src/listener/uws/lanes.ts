// Asking the library for a caller's address costs a system call and a buffer, a twentieth of a plain call, and it gives
// no way to tell which connection a request is on. But the door knows each connection's address, and behind a load
// balancer there are few. So each address in use gets an app of its own, whose handler need not ask.
import type { UwsApp } from './server.js';

/** Every app adds a little to each turn of the event loop. Further addresses share the one that asks. */
const MOST_LANES = 32;

export interface Lane {
  /** Of all its connections. It changes only while there are none. */
  readonly address: string;
  onConnections(change: number): void;
}

interface OwnLane extends Lane {
  address: string;
  connections: number;
  app: UwsApp;
}

export class Lanes {
  private readonly all: OwnLane[] = [];
  private readonly byAddress = new Map<string, OwnLane>();
  private readonly free: OwnLane[] = [];

  constructor(
    private readonly shared: UwsApp,
    private readonly createApp: (lane: Lane) => UwsApp,
  ) {}

  adopt(descriptor: number, address: string): void {
    const lane = this.byAddress.get(address) ?? this.assign(address);
    (lane?.app ?? this.shared).adoptSocket?.(descriptor);
  }

  close(): void {
    for (const { app } of this.all) app.close();
    this.shared.close();
  }

  private assign(address: string): OwnLane | undefined {
    const lane = this.free.pop() ?? (this.all.length < MOST_LANES ? this.create() : undefined);
    if (!lane) return undefined;
    lane.address = address;
    this.byAddress.set(address, lane);
    return lane;
  }

  private create(): OwnLane {
    const lane: OwnLane = {
      address: '',
      connections: 0,
      app: this.shared,
      onConnections: (change) => {
        lane.connections += change;
        if (lane.connections > 0) return;
        this.byAddress.delete(lane.address);
        this.free.push(lane);
      },
    };
    lane.app = this.createApp(lane);
    this.all.push(lane);
    return lane;
  }
}
