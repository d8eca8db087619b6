// Programs that tests start run as they would for a user: without the loader that tap slips into every child process,
// which triples the gateway's start-up time, and without npm's PATH, where `jq` is a JavaScript namesake.
import processOnSpawn from 'process-on-spawn';

processOnSpawn.removeAllListeners();
delete process.env.NODE_OPTIONS;
process.env.PATH = process.env.PATH.split(':')
  .filter((folder) => !folder.endsWith('node_modules/.bin'))
  .join(':');
