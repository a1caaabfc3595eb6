"""General numerics, which know nothing of wind: arrays with gaps, a small network, embeddings, threads."""
