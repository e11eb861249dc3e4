// Stands in for `cloudflare:workers` in pages, where vite refuses an import that it cannot resolve.
export {};
