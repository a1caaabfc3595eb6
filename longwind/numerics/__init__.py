"""General numerical tools: arrays with gaps, a small neural network, delay embedding and thread control."""
