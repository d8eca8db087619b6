// OpenTelemetry traces, set up by the standard OTEL_* variables. Without them the SDK is never loaded.
import type * as Api from '@opentelemetry/api';
import { type HeaderList, headerValues } from '../http/headers.js';
import { logSparingly } from './log.js';

export type Attributes = Api.Attributes;

export interface Span {
  readonly ids: { traceId: string; spanId: string };
  /** `isCall`: it stands for a call to another service. */
  child(name: string, attributes: Attributes, isCall?: boolean): Span;
  /** What makes the next service's spans children of this one. */
  headers(): HeaderList;
  /** Only the first counts. `failure` is a code, never a message, which could quote a secret. */
  end(outcome?: { name?: string; attributes?: Attributes; failure?: string }): void;
}

export interface Tracing {
  /** Continues the trace that the headers name, or begins one. */
  begin(name: string, headers: HeaderList): Span;
  /** Sends what is left. */
  close(): Promise<void>;
}

function isWanted(env: NodeJS.ProcessEnv): boolean {
  if (/^true$/i.test(env.OTEL_SDK_DISABLED ?? '') || env.OTEL_TRACES_EXPORTER === 'none') return false;
  return Boolean(env.OTEL_TRACES_EXPORTER || env.OTEL_EXPORTER_OTLP_ENDPOINT || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT);
}

const FROM_LIST: Api.TextMapGetter<HeaderList> = {
  keys: (headers) => headers.filter((_, i) => i % 2 === 0),
  get: (headers, name) => headerValues(headers, name).join() || undefined,
};

const TO_LIST: Api.TextMapSetter<HeaderList> = { set: (headers, name, value) => void headers.push(name, value) };

export async function startTracing(): Promise<Tracing | undefined> {
  if (!isWanted(process.env)) return undefined;
  const [api, { NodeSDK, core, resources }] = await Promise.all([
    import('@opentelemetry/api'),
    import('@opentelemetry/sdk-node'),
  ]);
  const { ROOT_CONTEXT, SpanKind, SpanStatusCode, propagation, trace } = api;
  const sdk = new NodeSDK({
    // The variables are read after this, so OTEL_SERVICE_NAME wins.
    resource: resources.defaultResource().merge(resources.resourceFromAttributes({ 'service.name': 'weir' })),
    // Parents are passed by hand, which spares every promise a hook. The SDK takes null, though its types do not say so.
    contextManager: null as never,
    metricReaders: [],
    logRecordProcessors: [],
  });
  core.setGlobalErrorHandler((error) => {
    const reason = typeof error === 'string' ? error : error.message || error.code;
    logSparingly('warn', 'tracing', { reason }, 'spans could not be exported');
  });
  sdk.start();
  const tracer = trace.getTracer('weir');

  function open(name: string, options: Api.SpanOptions, parent: Api.Context): Span {
    const span = tracer.startSpan(name, options, parent);
    const context = trace.setSpan(parent, span);
    return {
      ids: span.spanContext(),
      child: (childName, attributes, isCall) =>
        open(childName, { attributes, kind: isCall ? SpanKind.CLIENT : SpanKind.INTERNAL }, context),
      headers() {
        const headers: HeaderList = [];
        propagation.inject(context, headers, TO_LIST);
        return headers;
      },
      end({ name: finalName, attributes = {}, failure } = {}) {
        if (!span.isRecording()) return;
        if (finalName) span.updateName(finalName);
        if (failure) span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', failure);
        span.setAttributes(attributes).end();
      },
    };
  }

  return {
    begin: (name, headers) =>
      // Baggage is the caller's own header, and goes upstream as it came.
      open(
        name,
        { kind: SpanKind.SERVER },
        propagation.deleteBaggage(propagation.extract(ROOT_CONTEXT, headers, FROM_LIST)),
      ),
    close: () => sdk.shutdown(),
  };
}
