"""The store: ingested records, caches and published versions, on any fsspec path. docs/store.md has the layout."""
