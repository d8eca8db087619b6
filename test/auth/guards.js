// Asks guards directly, for the tests that must move the clock or see whether an answer was synchronous.
import { Access } from '#weir/auth/access';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { headerList } from '#weir/http/headers';

export function openAccess(t, clients = [], options = {}) {
  const access = new Access({ limits: DEFAULT_LIMITS, ...options });
  access.setClients(clients);
  t.teardown(() => access.close());
  return access;
}

export const visitor = (headers, more) => ({ method: 'GET', ip: '127.0.0.1', headers: headerList(headers), ...more });

export const withToken = (token, headers) => visitor({ authorization: `Bearer ${token}`, ...headers });

/** 200 if the guard lets the visitor through, else the status of its refusal. */
export async function statusOf(guard, caller) {
  try {
    await guard(caller);
    return 200;
  } catch (problem) {
    if (problem instanceof Error) throw problem;
    return problem.status;
  }
}

/** Gives a function that moves `Date` on by so many milliseconds, until the test ends. */
export function movableClock(t) {
  const RealDate = Date;
  let ahead = 0;
  globalThis.Date = class extends RealDate {
    constructor(...moment) {
      super(...(moment.length ? moment : [Date.now()]));
    }
    static now = () => RealDate.now() + ahead;
  };
  t.teardown(() => {
    globalThis.Date = RealDate;
  });
  return (milliseconds) => {
    ahead += milliseconds;
  };
}
