declare namespace Cloudflare {
  interface Env {
    /** The embedded catalogue. */
    CATALOGUE: Fetcher;
    /** Keeps the limit on calls to the catalogue. */
    COORDINATOR: DurableObjectNamespace<import('toroid/durable').Coordinator>;
    /** A real server to ask in its place. */
    UPSTREAM_URL?: string;
  }
}
