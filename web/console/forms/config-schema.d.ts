declare module 'virtual:config-schema' {
  /** The named definitions of the configuration's JSON Schema; see vite.config.ts. */
  const definitions: Record<string, import('./schema.js').Schema>;
  export default definitions;
}
