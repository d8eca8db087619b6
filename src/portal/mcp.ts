export { serveCallerMcp } from '../mcp/caller-server.js';
