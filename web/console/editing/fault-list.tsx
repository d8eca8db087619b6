import { formatPath } from '../../../src/config/fault.js';
import type { ServerFault } from '../../session/api.js';

export function FaultList({ faults }: { faults: readonly ServerFault[] }) {
  return (
    <ul className="fault-list">
      {faults.map(({ path, message }) => (
        <li key={`${path} ${message}`}>
          {path.length > 0 && <code>{formatPath(path)}: </code>}
          {message}
        </li>
      ))}
    </ul>
  );
}
