"""Read-only web pages over the stores. They need no Prefect."""
